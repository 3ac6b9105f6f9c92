"""What every homogeneous model offers to a solver: its energies as matrices."""

from abc import ABC, abstractmethod

import numpy as np

from rmmfit.errors import SolverError
from rmmfit.model.terms import Components, Tensor


class Continuum(ABC):
    """With z for the vector of `Components`, 2W = z . stiffness z and 2K = z' . mass z'."""

    # Whether E is a field of its own. If it isn't, it follows grad u point by point.
    curvature: bool

    @abstractmethod
    def tensors(self) -> dict[Tensor, np.ndarray]:
        """Each tensor of the two energies, as a matrix on its own measure."""

    @property
    def stiffness(self) -> np.ndarray:
        return self._on_components(kinetic=False)

    @property
    def mass(self) -> np.ndarray:
        return self._on_components(kinetic=True)

    def _on_components(self, kinetic: bool) -> np.ndarray:
        total = np.zeros((Components.COUNT, Components.COUNT))
        for tensor, matrix in self.tensors().items():
            if tensor.kinetic == kinetic:
                total += tensor.measure.on_components(matrix)
        return total

    def at_frequency(self, omega: float, loss_factor: float = 0.0) -> np.ndarray:
        """The matrix of the weak form for motion as exp(-i omega t):

            (1 - i loss_factor) stiffness - omega^2 mass

        Without curvature E is eliminated, which leaves the block `Components.CLASSICAL`.
        """
        stiffness, inertia = self.stiffness, omega**2 * self.mass
        matrix = (1 - 1j * loss_factor) * stiffness - inertia
        if self.curvature:
            return matrix
        size = np.sqrt(np.diag(stiffness + inertia))
        kept = Components.CLASSICAL
        inner = np.arange(Components.COUNT)[Components.E]
        inner = inner[size[inner] > 0]
        block = matrix[np.ix_(inner, inner)]
        unit_block = block / np.outer(size[inner], size[inner])
        if np.linalg.svd(unit_block, compute_uv=False).min(initial=1) < 1e-12:
            raise SolverError("the frequency is one of the reduced model's cut-offs: shift it")
        follows = np.linalg.solve(block, -matrix[inner, kept])
        condensed = np.zeros_like(matrix)
        condensed[kept, kept] = matrix[kept, kept] + matrix[kept, inner] @ follows
        return condensed
