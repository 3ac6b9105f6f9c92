"""Static tests on the resolved cell: its periodic limit, and blocks of a few cells."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from rmmfit.fem.factor import RealSolver
from rmmfit.fem.resolved import ResolvedCell, both_components, periodic_map
from rmmfit.geometry.elements import areas, clusters, on_outline
from rmmfit.model.loads import AFFINE, Load

VOIGT_STRAINS = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 0.5], [0.5, 0]]])


def homogenise(resolved: ResolvedCell) -> tuple[np.ndarray, float]:
    """The macro stiffness in Voigt form with engineering shear, and the mean density, in SI."""
    cell, stiffness = resolved.cell, resolved.stiffness
    affine = np.einsum("sij,pj->pis", VOIGT_STRAINS, resolved.points).reshape(-1, 3)
    spread = periodic_map(resolved.points)[:, 2:]  # one node stays put
    solver = RealSolver(spread.T @ stiffness @ spread, "the periodic cell")
    u = affine - spread @ solver.solve(spread.T @ (stiffness @ affine))
    voigt = u.T @ (stiffness @ u) * cell.scale.modulus
    density = areas(cell.mesh) @ np.array([m.density for m in cell.phases])[cell.mesh.phases]
    return (voigt + voigt.T) / 2, float(density)


class Block:
    """Columns x rows of cells around the origin, each condensed onto its outline."""

    def __init__(self, resolved: ResolvedCell, columns: int, rows: int) -> None:
        cell = resolved.condensed
        grid = np.mgrid[:columns, :rows].reshape(2, -1).T - (np.array([columns, rows]) - 1) / 2
        everywhere = (grid[:, None] + cell.points).reshape(-1, 2)
        node = clusters(everywhere)
        self.points = everywhere[np.unique(node, return_index=True)[1]]
        self._cell = cell.stiffness
        self._unknowns = both_components(node).reshape(len(grid), -1)

    def energies(self, held: np.ndarray, displacements: np.ndarray) -> np.ndarray:
        """The energy for each of `displacements` (load, point, axis), imposed on points `held`."""
        u = (displacements * held[:, None]).reshape(len(displacements), -1).T.copy()
        free = np.repeat(~held, 2)
        if free.any():
            force = np.zeros_like(u)
            np.add.at(force, self._unknowns, self._cell @ u[self._unknowns])
            u[free] = -RealSolver(self._upper_triangle(free), "a specimen").solve(force[free])
        local = u[self._unknowns]
        return (local * (self._cell @ local)).sum(axis=(0, 1)) / 2

    def _upper_triangle(self, free: np.ndarray) -> sp.coo_array:
        number = np.where(free, np.cumsum(free) - 1, -1).astype(np.int32)
        entries = []
        for unknowns in number[self._unknowns]:
            i, j = np.nonzero((unknowns[:, None] >= 0) & (unknowns[:, None] <= unknowns))
            entries.append((self._cell[i, j], unknowns[i], unknowns[j]))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sp.coo_array((values, (rows, columns)), shape=(free.sum(),) * 2)


def specimen_energies(resolved: ResolvedCell, n: int, loads: Sequence[Load]) -> np.ndarray:
    """Energy per volume in Pa of n x n cells whose outline follows each load.

    A load maps points to displacements, both in specimen sides.
    """
    block = Block(resolved, n, n)
    displacements = np.array([load(block.points / n) * n for load in loads])
    energies = block.energies(on_outline(block.points, n / 2), displacements)
    return energies / n**2 * resolved.cell.scale.modulus


def size_effects(resolved: ResolvedCell, sizes: Sequence[int]) -> np.ndarray:
    """Energy per volume in Pa under the affine modes, indexed (size, mode)."""
    return np.array([specimen_energies(resolved, n, AFFINE) for n in sizes])
