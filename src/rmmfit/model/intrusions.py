"""The model's band gap beside the cell's, and the branches that spoil it."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from rmmfit.model.dispersion import WAVES, dispersion
from rmmfit.model.lattice import SQUARE, Lattice
from rmmfit.model.micromorphic import Micromorphic

# A continuum has no zone edge, so its branches are followed to this many times the cell's.
BEYOND = 100
FRACTIONS = np.r_[np.linspace(0, 1, 201), np.geomspace(1, BEYOND, 401)[1:]]


def free_range(
    model: Micromorphic, size: float, lattice: Lattice, reach: float, gap: Any
) -> list[float] | None:
    """The range without waves up to `reach` zone edges that overlaps `gap` most, if any does.

    Without a `gap` to overlap, it is the widest one.
    """
    k = FRACTIONS[reach >= FRACTIONS] / size
    angles = {*range(0, 91 if model.mixes_waves(45) else 46, 15), lattice.corner_angle}
    omega = np.concatenate([dispersion(model, k * lattice.zone_edge(a), a) for a in angles])
    tops, bottoms = omega.max(axis=0)[:-1], omega.min(axis=0)[1:]
    low, high = gap or (0, np.inf)
    overlap = np.minimum(bottoms, high) - np.maximum(tops, low)
    best = overlap.argmax()
    return [tops[best], bottoms[best]] if overlap[best] > 1e-3 * tops[best] else None


def intrusions(
    model: Micromorphic, size: float, lattice: Lattice, gap: tuple[float, float]
) -> list[dict[str, Any]]:
    """Where each branch along a mirror first enters `gap`, and what it covers there.

    A branch that starts on the gap's edge must go in by 0.1 % to count.
    """
    low, high = gap[0] * 1.001, gap[1] * 0.999
    found = []
    diagonal = 45 in lattice.mirrors and not model.mixes_waves(45)
    for angle in (0, 45 if diagonal else 90):
        edge = lattice.zone_edge(angle) / size
        for wave in WAVES:
            for branch, omega in enumerate(dispersion(model, FRACTIONS * edge, angle, wave).T):
                inside = np.flatnonzero((omega > low) & (omega < high))
                if not len(inside):
                    continue
                first, k = inside[0], 0.0
                if first:
                    level = low if omega[first - 1] <= low else high
                    bracket = FRACTIONS[first - 1 : first + 1] * edge
                    k = brentq(_above, *bracket, (model, angle, wave, branch, level), 1e-9 * edge)
                found.append(
                    {"angle": angle, "wave": wave, "branch": branch, "k": k}
                    | {"zone_fraction": k / edge, "inside_first_zone": bool(k <= edge)}
                    | {"covers": [omega[inside].min(), omega[inside].max()]}
                )
    return found


def _above(
    k: float, model: Micromorphic, angle: float, wave: str, branch: int, level: float
) -> float:
    return dispersion(model, k, angle, wave)[0, branch] - level


def compare_gaps(
    model: Micromorphic, size: float, gap: tuple[float, float] | None, lattice: Lattice = SQUARE
) -> dict[str, Any]:
    return {
        "in_first_zone": free_range(model, size, lattice, 1, gap),
        "at_any_wavenumber": free_range(model, size, lattice, BEYOND, gap),
        "intrusions": intrusions(model, size, lattice, gap) if gap else [],
    }
