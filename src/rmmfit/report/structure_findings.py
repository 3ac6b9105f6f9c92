"""What a structure's sweep has found, in words and tables."""

import numpy as np
import pandas as pd

from rmmfit.amounts import amount, frequencies, hertz, per_cent
from rmmfit.config.settings import Settings
from rmmfit.io.named_models import reference_of
from rmmfit.report.results import Results
from rmmfit.report.wording import Table, listed

# A continuum's response that changes by more than this with its elements' order isn't settled.
UNSETTLED = 0.05

# A model serves while its error stays below this.
TRUSTED = 0.1

# The superelement gets a warning at this multiple of its tolerance.
SLACK = 3

MOST_ROWS = 20


class StructureFindings:
    """`main` is the model whose response is quoted: the reference, or else the first."""

    def __init__(self, results: Results, settings: Settings) -> None:
        self.options, self._tolerance = settings.structure, settings.superelement.tolerance
        self.reference = reference_of(self.options.models)
        self.main = self.reference or self.options.models[0]
        self._levels = results.table("structure/transmission", text=["probe"]).dropna()
        self._solves = results.table("structure/solves")
        self._gaps = results.json("band_gaps")["gaps"]
        self._errors = results.table("structure/errors").dropna()
        self._probes = results.table("structure/response", text=["probe"])

    @property
    def description(self) -> str:
        rows, omegas = self.options.rows, self.options.omegas
        cells, solid = (sum(row.count(sign) for row in rows) for sign in "c#")
        span = f"{len(omegas)} frequencies from {frequencies([omegas[0], omegas[-1]])}"
        return (
            f"A structure of {len(rows[0])} × {len(rows)} places, with {cells} cells"
            f"{f' and {solid} of solid' if solid else ''}, was solved at "
            f"{span if len(omegas) > 1 else hertz(omegas[0])} with a loss factor of "
            f"{self.options.loss_factor:g}."
        )

    def probe_table(self) -> Table:
        """For the main model: each probe's largest displacement, and its lowest transmission."""
        own = self._probes[self._probes.model == self.main]
        amplitudes = np.linalg.norm(own[["ux_re", "ux_im", "uy_re", "uy_im"]], axis=1)
        levels = self._levels[self._levels.model == self.main]
        gaps = [gap for gap in self._gaps if levels.omega.between(*gap).any()][:1]
        rows = []
        for probe, response in own.assign(amplitude=amplitudes).groupby("probe", sort=False):
            peak, level = response.iloc[response.amplitude.argmax()], levels[levels.probe == probe]
            row = [str(probe), f"{amount(peak.amplitude, 'm')} at {hertz(peak.omega)}"]
            if level.empty:
                rows.append(row + ["at rest"] * (1 + len(gaps)))
                continue
            dip = level.iloc[level.transmission_db.argmin()]
            row.append(f"{dip.transmission_db:.1f} dB at {hertz(dip.omega)}")
            for gap in gaps:
                row.append(f"{level[level.omega.between(*gap)].transmission_db.median():.1f} dB")
            rows.append(row)
        header = [f"Probe ({self.main})", "Largest |u|", "Lowest transmission"]
        return Table(
            header + [f"Median in the gap, {frequencies(g)}" for g in gaps], rows[:MOST_ROWS]
        )

    def _unsettled(self, model: str) -> pd.Series:
        own = self._solves[self._solves.model == model]
        return own.omega[own.mesh_change > UNSETTLED]

    def error_table(self) -> Table:
        """Only settled responses are scored, and an unsettled one ends the range of trust."""
        rows = []
        for model, own in self._errors.groupby("model", sort=False):
            settled = ~own.omega.isin(self._unsettled(str(model)))
            trusted = own.omega[((own.error < TRUSTED) & settled).cummin().astype(bool)]
            scores = [
                per_cent(f(own.error[settled])) if settled.any() else "" for f in (np.median, max)
            ]
            reach = "at none" if trusted.empty else f"up to {hertz(trusted.max())}"
            reach = "at all frequencies" if len(trusted) == len(own) else reach
            rows.append([str(model), *scores, reach])
        header = [
            f"Against {self.reference}",
            "Median error",
            "Largest",
            f"Within {per_cent(TRUSTED)}",
        ]
        return Table(header, rows)

    def warnings(self) -> list[str]:
        count, found = len(self.options.omegas), []
        for model in self.options.models:
            if len(omegas := self._unsettled(model)):
                found.append(
                    f"In the structure, {model} changes by more than {per_cent(UNSETTLED)} with "
                    f"its mesh at {len(omegas)} of {count} frequencies, the first at "
                    f"{hertz(omegas.min())}. Those responses are no prediction, and aren't scored."
                )
        own = self._errors[self._errors.model == "superelement"]
        if own.error.max() > SLACK * self._tolerance:
            found.append(
                f"In the structure, the superelement is up to {per_cent(own.error.max())} off the "
                f"resolved cells, at {hertz(own.omega[own.error.idxmax()])}. A sharp resonance or "
                "a long path magnifies its error: lower superelement.tolerance."
            )
        if self.reference is None:
            found.append(
                f"Nothing checks {listed(self.options.models)} in the structure. Add superelement "
                "to structure.models to see how far a continuum is off."
            )
        if not self.options.loss_factor and count > 1:
            found.append(
                "The structure has no loss, so the height of a peak depends on how near a "
                "frequency comes to its resonance. Give structure.loss_factor to compare peaks."
            )
        return found

    def as_text(self) -> str:
        tables = [
            table.as_text() for table in (self.probe_table(), self.error_table()) if table.rows
        ]
        return "\n\n".join(tables)
