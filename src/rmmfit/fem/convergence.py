"""The discretisation error of the resolved cell, from a second resolution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rmmfit.config.schema import Mesh
from rmmfit.fem.bloch import Bloch
from rmmfit.fem.diagrams import band_rows
from rmmfit.fem.macro import energy_rows, macro_moduli
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.model.bands import ANGLES, FITTED


def finer(mesh: Mesh, given: bool) -> Mesh:
    """A second resolution whose error is far below the first's. A `given` mesh can't change."""
    if given:
        return mesh.model_copy(update={"order": mesh.order + 2})
    order, layers = max(mesh.order + 1, 3), mesh.corner_layers + 2
    return mesh.model_copy(
        update={"order": order, "size": mesh.size / 1.3, "corner_layers": layers}
    )


def discretisation_errors(
    fine: ResolvedCell, macro: Mapping[str, Any], energies: pd.DataFrame, bands: pd.DataFrame
) -> dict[str, float]:
    """The largest relative change of each kind of result on the `fine` cell."""

    def moduli(values: Mapping[str, Any]) -> np.ndarray:
        return np.array([values["lambda"] + values["mu"], values["mu"], values["mu_star"]])

    def change(coarse: Any, better: Any) -> float:
        return float(np.abs(np.asarray(coarse) / np.asarray(better) - 1).max())

    better = pd.DataFrame(energy_rows(fine, energies.n.unique().tolist()))
    rows = pd.DataFrame(band_rows(Bloch(fine, 6), fine.cell.size, ANGLES, [0, *FITTED]))
    both = rows[rows.omega > 0].merge(bands, on=["angle", "branch"])
    both = both[np.isclose(both.k_x, both.k_y, rtol=1e-6, atol=0)]
    return {
        "macro": change(moduli(macro), moduli(macro_moduli(fine))),
        "energies": change(energies.energy_density, better.energy_density),
        "bands": change(both.omega_y, both.omega_x),
    }
