"""The positive tensors that a set of terms can make, and coordinates in which they fill a box."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rmmfit.model.tensors import DIRECTIONS, Basis

# A coupling may pass its bound by this share, which is rounding.
ROUNDING = 1e-9


class Cone:
    """The tensor sum of value_i * basis_i, for the parameters that `bases` names.

    Each basis has an *entry* of the tensor: its stiffness along one direction, or a coupling of
    two. The tensor is positive if each stiffness is, and each coupling a_xy has

        a_xy = rho sqrt(a_x a_y)  with  -1 < rho < 1.

    A *point* holds the stiffnesses, and (1 + rho) / (1 - rho) for a coupling. So the tensor is
    positive where all coordinates of its point are. Values, entries and points are the last axis
    of an array.
    """

    def __init__(self, bases: Mapping[str, Basis]) -> None:
        self.names, self.bases = tuple(bases), tuple(bases.values())
        self._matrices = np.array([basis.matrix for basis in self.bases])
        self._to_entries = np.array([basis.read(self._matrices) for basis in self.bases])
        self._to_values = np.linalg.inv(self._to_entries)
        self.is_coupling = np.array([basis.across is not None for basis in self.bases])

    @cached_property
    def _coupled(self) -> tuple[np.ndarray, np.ndarray]:
        """For each entry the places of a_x and a_y, which for a stiffness are its own."""
        place = {basis.along: i for i, basis in enumerate(self.bases) if not basis.across}
        first = [place[basis.along] for basis in self.bases]
        second = [place[basis.across or basis.along] for basis in self.bases]
        return np.array(first), np.array(second)

    def tensor(self, values: Any) -> np.ndarray:
        return np.tensordot(values, self._matrices, axes=1)

    def values_of(self, tensor: np.ndarray) -> np.ndarray:
        """The parameters of a tensor. What their bases can't express is left out."""
        return self.values(np.stack([basis.read(tensor) for basis in self.bases], axis=-1))

    def values(self, entries: Any) -> np.ndarray:
        return entries @ self._to_values.T

    def sizes(self, tensor: np.ndarray) -> np.ndarray:
        """What each entry of a positive tensor is measured against: a_x, or sqrt(a_x a_y)."""
        entries = np.array([basis.read(tensor) for basis in self.bases])
        first, second = self._coupled
        return np.where(self.is_coupling, np.sqrt(entries[first] * entries[second]), entries)

    def entries(self, points: Any) -> Any:
        """For NumPy or JAX arrays, which may be complex."""
        if not self.is_coupling.any():
            return points
        first, second = self._coupled
        couplings = (points - 1) / (points + 1) * (points[..., first] * points[..., second]) ** 0.5
        return couplings * self.is_coupling + points * ~self.is_coupling

    def points(self, values: Any, sizes: Any) -> np.ndarray:
        """The inverse of `values(sizes * entries(points))`."""
        entries = np.asarray(values) @ self._to_entries.T / sizes
        first, second = self._coupled
        bound = np.sqrt(np.abs(entries[..., first] * entries[..., second]))
        rho = np.divide(entries, bound, out=np.zeros_like(entries), where=bound > 0)
        rho = np.clip(rho, -1, 1 - ROUNDING)
        return np.where(self.is_coupling, (1 + rho) / (1 - rho), entries)

    def along(self, direction: np.ndarray) -> np.ndarray:
        """The factors on the values that give the stiffness along any direction."""
        return direction @ self._matrices @ direction

    def formula(self, factors: np.ndarray) -> str:
        """A sum of the parameters as text, such as `j2_lambda + 2 j2_mu`."""
        rank = list(DIRECTIONS).index
        order = sorted(np.flatnonzero(factors), key=lambda i: rank(self.bases[i].along))
        terms = [f"{factors[i]:g} {self.names[i]}".removeprefix("1 ") for i in order]
        return " + ".join(terms).replace("+ -", "- ")

    @property
    def formulas(self) -> list[str]:
        """Of each entry."""
        return [self.formula(row) for row in self._to_entries]

    def fault(self, values: Any, may_vanish: bool, labels: list[str] | None = None) -> str | None:
        """Why the tensor isn't positive, if it isn't. `labels` stand for the `formulas`."""
        entries, (first, second) = self._to_entries @ values, self._coupled
        for i in np.argsort(self.is_coupling, kind="stable"):
            if self.is_coupling[i]:
                bound = np.sqrt(entries[first[i]] * entries[second[i]])
                if abs(entries[i]) < bound * (1 + ROUNDING * may_vanish) or not entries[i]:
                    continue
                labels = labels or self.formulas
                return (
                    f"{labels[i]} must lie within ±{bound:g}, the geometric mean of "
                    f"{labels[first[i]]} and {labels[second[i]]}, but is {entries[i]:g}"
                )
            if entries[i] < 0 or (entries[i] == 0 and not may_vanish):
                demand = "not be negative" if may_vanish else "be positive"
                return f"{(labels or self.formulas)[i]} must {demand}, but is {entries[i]:g}"
        return None
