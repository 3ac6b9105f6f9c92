"""What a finished study has found."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from rmmfit.config.resolve import stored_settings
from rmmfit.model.parameters import FITS
from rmmfit.report.published import published_for
from rmmfit.report.results import Results
from rmmfit.report.wording import FIT_TITLES, per_cent


class Findings:
    """One cell's results in memory. `errors` is None if no model was compared in scattering.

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
        self.errors: pd.DataFrame | None = results.table("scattering/errors") if compared else None

    @property
    def ring_errors(self) -> dict[str, float]:
        """Each model's mean over both waves and all frequencies."""
        if self.errors is None:
            return {}
        return self.errors.groupby("model", sort=False).ring_error.mean().to_dict()

    @property
    def best(self) -> tuple[str, str]:
        """The fit that is closest to the microstructure, and a sentence that says by what."""
        ring, options = self.ring_errors, self.settings.scattering
        scores: dict[str, Any] = {
            fit: ring[fit] for fit in FITS if fit in ring and fit not in options.parameters
        }
        if len(scores) > 1:
            measure = f"in scattering off {options.cells} × {options.cells} cells"
        else:
            bands = self.unfitted["bands"]
            scores = {fit: errors["mean_relative_error"] for fit, errors in bands["fits"].items()}
            measure, ring = f"on the bands at {bands['angle']}°, which no fit has seen", {}
        best, second = sorted(scores, key=scores.__getitem__)[:2]
        classical = (
            f", and the classical solid {per_cent(ring['macro'])}" if "macro" in ring else ""
        )
        return best, (
            f"Of the fits, {best} ({FIT_TITLES[best]}) is closest to the microstructure, with a "
            f"mean error of {per_cent(scores[best])} {measure}. The next, {second}, has "
            f"{per_cent(scores[second])}{classical}."
        )
