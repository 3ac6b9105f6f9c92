"""The model's energies under its class's modes, as functions of the static parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rmmfit.affine.kernel import Kernel
from rmmfit.model.derivatives import with_derivatives
from rmmfit.model.static_space import StaticSpace


@dataclass(frozen=True)
class Forward:
    """Energy per volume in Pa of specimens of each of `sizes`. There is a kernel for each mode."""

    space: StaticSpace
    sizes: Sequence[int]
    kernels: Sequence[Kernel]

    def _weights(self, points: np.ndarray) -> np.ndarray:
        """Indexed (point, size, term)."""
        return self.space.weights(points[:, None], self.sizes)

    def energies(self, points: np.ndarray) -> np.ndarray:
        """Indexed (point, size, mode)."""
        weights = self._weights(points)
        rows = weights.reshape(-1, weights.shape[-1])
        energies = np.stack([kernel.energies(rows) for kernel in self.kernels], axis=-1)
        return energies.reshape(len(points), len(self.sizes), len(self.kernels))

    def __call__(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies (size, mode) and their exact derivatives (size, mode, coordinate).

        At its minimum, the derivative of an energy by a weight is the value of that weight's term.
        """
        weights, chain = with_derivatives(self._weights, point)
        energies, by_weights, _ = zip(*(k.minima(weights) for k in self.kernels), strict=True)
        return np.stack(energies, axis=1), np.stack(by_weights, axis=1) @ chain
