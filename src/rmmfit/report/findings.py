"""What a finished study has found."""

from collections.abc import Sequence

from rmmfit.config.resolve import stored_settings
from rmmfit.model.parameters import FITS
from rmmfit.report.published import published_for
from rmmfit.report.results import Results
from rmmfit.report.structure_findings import StructureFindings
from rmmfit.report.verdict import Verdict
from rmmfit.report.wording import FIT_TITLES, per_cent
from rmmfit.scattering.ranking import TIE


class Findings:
    """One cell's results in memory. `compared` says whether scattering compared any models.

    `heard` are the warnings that the jobs issued.
    """

    def __init__(self, results: Results, compared: bool, heard: Sequence[str] = ()) -> None:
        self.provenance = results.json("provenance")
        self.settings = stored_settings(self.provenance["config"])
        self.heard = heard
        self.published = published_for(self.settings)
        self.models = results.models()
        self.macro, self.static = results.json("macro"), results.json("static")
        self.size_effects = results.table("size_effects")
        self.surrogate, self.search = results.json("surrogate"), results.json("search")
        self.dynamic, self.gaps = results.json("dynamic"), results.json("trust/gaps")
        self.static_profiles = results.json("trust/static_profiles")["parameters"]
        self.dynamic_profiles = results.json("trust/dynamic_profiles")
        self.discretisation = results.json("trust/discretisation")["errors"]
        self.unfitted = results.json("trust/unfitted")
        self.verdict = Verdict.of(results, self.settings, compared)
        has_structure = bool(self.settings.structure.rows)
        self.structure = StructureFindings(results, self.settings) if has_structure else None

    @property
    def best(self) -> tuple[str, str]:
        """The fit that is closest to the microstructure, and sentences that say by what."""
        given = self.settings.scattering.parameters
        fits = [fit for fit in FITS if fit in self.verdict.continua and fit not in given]
        leaders, sentences = self.verdict.ranking(fits)
        if len(fits) > 1 and leaders:
            return leaders[0], f"Of the fits, {sentences}"
        bands = self.unfitted["bands"]
        scores = {fit: errors["mean_relative_error"] for fit, errors in bands["fits"].items()}
        best, second = sorted(scores, key=scores.__getitem__)[:2]
        is_tie = scores[second] < (1 + TIE) * scores[best]
        claim = f"{best} and {second} tie as" if is_tie else f"{best} ({FIT_TITLES[best]}) is"
        return best, (
            f"Of the fits, {claim} the closest to the bands at {bands['angle']}°, which no fit has "
            f"seen. The mean error of {best} is {per_cent(scores[best])}, and that of {second} "
            f"{per_cent(scores[second])}."
        )
