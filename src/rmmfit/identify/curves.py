"""The branches and cut-offs that the dynamic fit aims at: the cell's own, or the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmmfit.errors import InputError
from rmmfit.identify.targets import implausible_factor
from rmmfit.model.bands import ANGLES, FITTED, balanced, cutoff_branches, zone_edge
from rmmfit.model.dispersion import WAVES


@dataclass(frozen=True)
class Curves:
    """`branches` has the columns angle, k, wave, branch (0 to 2 within its wave) and omega."""

    branches: pd.DataFrame
    cutoffs: dict[str, float]
    notes: list[str]
    warnings: list[str]


def target_curves(own: pd.DataFrame, size: float, supplied: Sequence[Mapping[str, Any]]) -> Curves:
    """`own` is the table of bands.csv.

    `supplied` holds the user's rows, with angle, k, omega and symmetry. They replace the cell's own
    in each direction that they cover.
    """
    users = pd.DataFrame(supplied, columns=["angle", "k", "omega", "symmetry"])
    rows, notes, warnings = [], [], []
    for angle in ANGLES:
        along, given = own[own.angle == angle], users[(users.angle == angle) & (users.k > 0)]
        if len(users) and given.empty:
            notes.append(f"bands.files has no curves at {angle}°, so the cell's own are fitted.")
        source = given if len(given) else along[along.k > 0]
        relabelled = set()
        for k in _fitted_wavenumbers(np.unique(source.k), zone_edge(angle) / size):
            lowest = source[source.k == k].sort_values("omega", kind="stable")[:6]
            symmetry = lowest.symmetry.tolist()
            if len(given) and not all(symmetry):
                symmetry = [a or b for a, b in zip(symmetry, _own_labels(along, k), strict=True)]
            waves = balanced(symmetry)
            relabelled |= {(i, waves[i]) for i in np.flatnonzero(waves != symmetry)}
            for wave in WAVES:
                rows += [(angle, k, wave, *b) for b in enumerate(lowest.omega[waves == wave])]
        notes += [
            f"At {angle}°, branch {branch} (from 0) is fitted as {wave} against its mirror parity, "
            "because the model has three branches of each kind."
            for branch, wave in sorted(relabelled)
        ]

    axis, diagonal = (own[(own.angle == angle) & (own.k == 0)] for angle in ANGLES)
    omega = axis.omega.to_numpy()[:6]
    roles = cutoff_branches(omega, axis.symmetry.tolist(), diagonal.symmetry.tolist())
    if len(users):
        computed, omega = omega, np.sort(users.omega[users.k == 0])[:6]
        if ratio := implausible_factor(omega[2:] / computed[2:]):
            warnings.append(
                f"The cut-offs in bands.files are {ratio:.3g} times the cell's own. Check that the "
                "file is of this cell, and its units: Hz and rad/s differ by 6.28."
            )
    branches = pd.DataFrame(rows, columns=["angle", "k", "wave", "branch", "omega"])
    return Curves(branches, {part: float(omega[i]) for part, i in roles.items()}, notes, warnings)


def _fitted_wavenumbers(available: np.ndarray, edge: float) -> np.ndarray:
    """The paper's five if they are there, else all: interpolating would invent data."""
    nearest = available[np.abs(available[:, None] - FITTED * edge).argmin(axis=0)]
    return nearest if np.allclose(nearest, FITTED * edge, rtol=2e-3) else available


def _own_labels(along: pd.DataFrame, k: float) -> list[str]:
    """The labels of the cell's six lowest modes at any wavenumber, by interpolating each branch."""
    along = along.assign(rank=along.groupby(["k", "symmetry"]).cumcount())
    modes = [
        (np.interp(k, branch.k, branch.omega), wave)
        for (wave, _), branch in along.groupby(["symmetry", "rank"])
        if wave and branch.k.min() <= k * 1.002 and k <= branch.k.max() * 1.002
    ]
    if len(modes) < 6:
        raise InputError("bands.files needs a column of labels: the cell's own modes have none")
    return [wave for _, wave in sorted(modes)[:6]]
