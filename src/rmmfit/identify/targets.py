"""What the static fit aims at, and whether a cell suits the model at all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmmfit.errors import InputError
from rmmfit.model.loads import MODES

# Maps a point to residuals and their derivatives, or to energies and theirs.
Differentiable = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

COST_UNITS = {"density": "(J/m^3)^2", "total": "(J/m)^2", "relative": "1"}

# A size effect below this is lost in the discretisation error.
SMALLEST_EFFECT = 1e-4

# A user's references may differ from the cell's own by this factor before a warning.
PLAUSIBLE = 1.25


@dataclass(frozen=True)
class EnergyTargets:
    """Energies per volume and their weights, indexed (size, mode). A missing one has weight 0."""

    sizes: list[int]
    energies: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(
        cls,
        rows: Iterable[Mapping[str, Any]],
        weighting: str,
        cell_size: float,
        sizes: Sequence[int] | None = None,
    ) -> "EnergyTargets":
        """From rows with `mode`, `n` and `energy_density`, for all their sizes or for `sizes`."""
        table = {(row["n"], row["mode"]): row["energy_density"] for row in rows}
        sizes = list(sizes or sorted({n for n, _ in table}))
        energies = np.array([[table.get((n, mode), 1.0) for mode in MODES] for n in sizes])
        known = np.array([[(n, mode) in table for mode in MODES] for n in sizes])
        areas = (np.array(sizes)[:, None] * cell_size) ** 2
        weights = {"density": 1.0, "total": areas, "relative": 1 / energies}[weighting]
        return cls(sizes, energies, known * weights)

    @property
    def norm(self) -> float:
        """Optimisers divide the residuals by this, so the cost is `norm` squared times theirs."""
        return float(np.linalg.norm(self.weights * self.energies))

    def cost(self, energies: np.ndarray) -> float:
        return float(np.sum((self.weights * (energies - self.energies)) ** 2))

    def mean_relative_error(self, energies: np.ndarray) -> float:
        return float(np.abs(energies / self.energies - 1)[self.weights > 0].mean())

    def residuals(self, forward: Differentiable) -> Differentiable:
        weights = self.weights.ravel() / self.norm

        def evaluate(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            energies, derivatives = forward(point)
            misfit = (energies - self.energies).ravel()
            return weights * misfit, weights[:, None] * derivatives.reshape(len(weights), -1)

        return evaluate


def implausible_factor(ratios: Sequence[float] | np.ndarray) -> float | None:
    """The geometric mean of a user's values over the cell's own, if it is too far from 1."""
    mean = float(np.exp(np.log(ratios).mean())) if len(ratios) else 1.0
    return None if 1 / PLAUSIBLE < mean < PLAUSIBLE else mean


def require_symmetry(macro: Mapping[str, Any]) -> None:
    """Stop unless the cell whose `macro.json` this is has the symmetry of the square."""
    lack = macro["asymmetry"]
    if not macro["tetragonal"]:
        raise InputError(
            "the cell lacks the symmetry of the square, which the model needs: its stiffness is "
            f"{lack['stiffness']:.2%} away from tetragonal, and a mirror through its centre moves "
            f"{lack['shape']:.1%} of its holes and inclusions. The targets macro.json, "
            "size_effects.csv and bands.csv work for any cell."
        )


def require_size_effect(macro: Mapping[str, Any]) -> None:
    if macro["size_effect"] < SMALLEST_EFFECT:
        raise InputError(
            "the cell has no size effect to fit: one cell is as stiff as infinitely many, to "
            f"within {SMALLEST_EFFECT:.2%}. The classical moduli in macro.json describe it."
        )
