"""The model's energies under the three modes, as functions of the static parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rmmfit.affine.kernel import Kernel
from rmmfit.model.static_space import StaticSpace


@dataclass(frozen=True)
class Forward:
    """Energy per volume in Pa of specimens of each of `sizes`. There is a kernel for each mode."""

    space: StaticSpace
    sizes: Sequence[int]
    kernels: Sequence[Kernel]

    def energies(self, points: np.ndarray) -> np.ndarray:
        """Indexed (point, size, mode)."""
        weights = self.space.weights(points[:, None], self.sizes).reshape(-1, 8)
        energies = np.stack([kernel.energies(weights) for kernel in self.kernels], axis=-1)
        return energies.reshape(len(points), len(self.sizes), len(self.kernels))

    def __call__(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies (size, mode) and their exact derivatives (size, mode, coordinate)."""
        weights = self.space.weights(point, self.sizes)
        energies, gradients, _ = zip(*(k.minima(weights) for k in self.kernels), strict=True)
        chain = self.space.weight_derivatives(point, self.sizes)
        return np.stack(energies, axis=1), np.stack(gradients, axis=1) @ chain
