"""Band diagrams: their wavenumbers, labels, gaps, and the branches that the model answers for."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rmmfit.model.symmetry import ISOTROPIC, Symmetry

# The fitted wavenumbers, as fractions of the way to the zone's edge.
FITTED = np.arange(1, 6) / 5

# A mode with a weaker parity than this has no label.
CLEAR = 0.8

# The wave that starts from each part's cut-off, along an axis and along a diagonal.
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
    parity: dict[float, np.ndarray]
    shapes: np.ndarray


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


def _optic_waves(symmetry: Sequence[str]) -> dict[str, list[int]]:
    """The two modes of each wave among the four optic ones at k = 0, by their labels."""
    waves = balanced(["pressure", "shear", *symmetry[2:6]])
    return {wave: [i for i in range(2, 6) if waves[i] == wave] for wave in ("shear", "pressure")}


def cutoff_branches(
    omega: np.ndarray, labels: Mapping[int, Sequence[str]], symmetry: Symmetry
) -> dict[str, int]:
    """Which of the six lowest modes at k = 0 sets each part of the micro-inertia.

    The model's pressure waves start from (bulk, mu) along an axis, and from (bulk, mu_star) along
    a diagonal. The modes' `labels` along an axis leave four choices, and those of the other mirrors
    decide. An isotropic model takes the closest two for mu and mu_star. In a tie, c is the lower.
    """
    optic = {angle: _optic_waves(along) for angle, along in labels.items()}
    orders = {
        (*shear, *pressure)
        for axis in symmetry.axes
        for shear in permutations(optic[axis]["shear"])
        for pressure in permutations(optic[axis]["pressure"])
    }
    choices = [dict(zip(CUTOFF_WAVES[0], order, strict=True)) for order in sorted(orders)]

    def miss(roles: Mapping[str, int]) -> float:
        if symmetry == ISOTROPIC:
            return abs(np.log(omega[roles["mu"]] / omega[roles["mu_star"]]))
        ratios = []
        for angle, modes in optic.items():
            waves = CUTOFF_WAVES[angle % 90]
            ours = sorted(omega[roles[part]] for part in waves if waves[part] == "pressure")
            ratios.append(ours / omega[modes["pressure"]])
        return np.abs(np.log(ratios)).sum()

    misses = np.array([miss(roles) for roles in choices])
    return choices[np.argmax(misses < misses.min() + 1e-3)]


def cutoff_branches_along(
    angle: int, symmetry: Sequence[str], like: Mapping[str, int]
) -> dict[str, int]:
    """The same from the labels of one direction, which leave two parts to each wave.

    Each such pair keeps the order that it has in the roles `like`.
    """
    roles: dict[str, int] = {}
    for wave, modes in _optic_waves(symmetry).items():
        parts = [part for part, kind in CUTOFF_WAVES[angle % 90].items() if kind == wave]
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
        fitting = [i for i in twins if symmetry[i] == CUTOFF_WAVES[angle % 90][part]]
        if fitting:
            unclaimed.remove(fitting[0])
        elif symmetry[mode]:
            against.append(part)
    return against
