"""The unit cell: its mesh, and what it is made of."""

from dataclasses import dataclass

import numpy as np

from rmmfit.model.materials import Material, Scale


@dataclass(frozen=True)
class Mesh:
    """A plane mesh of one kind of element, in cell sizes. Holes have no elements.

    Each row of `elements` lists its nodes in the order of Basix's equispaced Lagrange element of
    `degree`, vertices first. `phases` holds each element's index into `names`.
    """

    nodes: np.ndarray
    elements: np.ndarray
    phases: np.ndarray
    names: tuple[str, ...]
    degree: int = 1
    shape: str = "triangle"


@dataclass(frozen=True)
class Cell:
    """A periodic mesh of the square [-1/2, 1/2]^2, its side in metres and its materials in SI."""

    mesh: Mesh
    size: float
    materials: dict[str, Material]
    matrix: str

    @property
    def scale(self) -> Scale:
        matrix = self.materials[self.matrix]
        return Scale(self.size, matrix.mu, matrix.density)

    @property
    def phases(self) -> list[Material]:
        """The materials in the order of the mesh's phases."""
        return [self.materials[name] for name in self.mesh.names]
