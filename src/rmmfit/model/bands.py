"""Band diagrams: their wavenumbers, labels, gaps, and the branches that the model answers for."""

from collections.abc import Mapping, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

ANGLES = (0, 45)

# The fitted wavenumbers, as fractions of the way to the zone's edge.
FITTED = np.arange(1, 6) / 5

# A mode with a weaker parity than this has no label.
CLEAR = 0.8

# The wave that starts from each part's cut-off, in each direction.
CUTOFF_WAVES = {
    0: {"c": "shear", "mu_star": "shear", "mu": "pressure", "bulk": "pressure"},
    45: {"c": "shear", "mu_star": "pressure", "mu": "shear", "bulk": "pressure"},
}


class Modes(NamedTuple):
    """Bloch modes at one wavevector, by rising frequency in rad/s.

    `parity[angle]` is 1 for a mode that the mirror along `angle` keeps, -1 for one that it
    reverses, and in between otherwise. `shapes` is indexed (node, axis, mode).
    """

    omega: np.ndarray
    parity: dict[int, np.ndarray]
    shapes: np.ndarray


def zone_edge(angle: float) -> float:
    """The wavenumber at the first zone's edge, in radians per cell."""
    return float(np.pi / np.abs(direction(angle)).max())


def direction(angle: float) -> np.ndarray:
    return np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])


def labels(parity: np.ndarray) -> list[str]:
    return ["pressure" if p > CLEAR else "shear" if p < -CLEAR else "" for p in parity]


def balanced(symmetry: Sequence[str]) -> np.ndarray:
    """The labels of the six lowest branches, with the highest surplus ones given the other label.

    The model has three branches of each kind, whatever the cell has. A mode without a label takes
    the one that is short.
    """
    result = np.array(symmetry[:6], dtype="U8")
    for kind, other in (("pressure", "shear"), ("shear", "pressure")):
        result[np.flatnonzero(result == kind)[3:]] = other
    for i in np.flatnonzero(result == ""):
        short = (result == "pressure").sum() < (result == "shear").sum()
        result[i] = "pressure" if short else "shear"
    return result


def cutoff_branches(
    omega: np.ndarray, along_axis: Sequence[str], along_diagonal: Sequence[str]
) -> dict[str, int]:
    """Which of the six lowest modes at k = 0 sets each part of the micro-inertia.

    The model's pressure waves start from (bulk, mu) at 0°, and from (bulk, mu_star) at 45°. The
    modes' labels at 0° leave four choices, and those at 45° decide. In a tie, c takes the lower.
    """
    axis, diagonal = (
        balanced(["pressure", "shear", *s[2:6]])[2:] for s in (along_axis, along_diagonal)
    )
    shear, pressure = (2 + np.flatnonzero(axis == wave) for wave in ("shear", "pressure"))
    wanted = omega[2 + np.flatnonzero(diagonal == "pressure")]
    choices = [
        {"c": int(c), "mu_star": int(mu_star), "mu": int(mu), "bulk": int(bulk)}
        for (c, mu_star), (mu, bulk) in product(permutations(shear), permutations(pressure))
    ]
    misses = np.array(
        [np.abs(np.log(np.sort(omega[[c["bulk"], c["mu_star"]]]) / wanted)).sum() for c in choices]
    )
    return choices[np.argmax(misses < misses.min() + 1e-3)]


def cutoff_branches_along(
    angle: int, symmetry: Sequence[str], like: Mapping[str, int]
) -> dict[str, int]:
    """The same from the labels of one direction, which leave two parts to each wave.

    Each such pair keeps the order that it has in the roles `like`.
    """
    waves = balanced(["pressure", "shear", *symmetry[2:6]])[2:]
    roles = {}
    for wave in ("shear", "pressure"):
        parts = [part for part, kind in CUTOFF_WAVES[angle].items() if kind == wave]
        modes = (2 + np.flatnonzero(waves == wave)).tolist()
        roles |= dict(zip(sorted(parts, key=like.__getitem__), modes, strict=True))
    return roles


def relabelled_cutoffs(
    omega: np.ndarray, roles: Mapping[str, int], angle: int, symmetry: Sequence[str]
) -> list[str]:
    """The parts whose mode is labelled as the other wave along `angle`.

    Modes of one frequency may swap their labels, since their order is an accident.
    """
    unclaimed = list(range(2, 6))
    against = []
    for part, mode in roles.items():
        twins = [i for i in unclaimed if np.isclose(omega[i], omega[mode], rtol=1e-3)]
        fitting = [i for i in twins if symmetry[i] == CUTOFF_WAVES[angle][part]]
        if fitting:
            unclaimed.remove(fitting[0])
        elif symmetry[mode]:
            against.append(part)
    return against
