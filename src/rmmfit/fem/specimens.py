"""Static tests on the resolved cell: its periodic limit, and blocks of a few cells."""

from collections.abc import Sequence

import numpy as np

from rmmfit.fem.factor import RealSolver
from rmmfit.fem.resolved import ResolvedCell, Tiling, periodic_map
from rmmfit.geometry.elements import areas
from rmmfit.model.loads import AFFINE, Load

VOIGT_STRAINS = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 0.5], [0.5, 0]]])


def homogenise(resolved: ResolvedCell) -> tuple[np.ndarray, float]:
    """The macro stiffness in Voigt form with engineering shear, and the mean density, in SI."""
    cell, stiffness = resolved.cell, resolved.stiffness
    affine = np.einsum("sij,pj->pis", VOIGT_STRAINS, resolved.points).reshape(-1, 3)
    spread = periodic_map(resolved.points, cell.lattice)[:, 2:]  # one node stays put
    solver = RealSolver(spread.T @ stiffness @ spread, "the periodic cell")
    u = affine - spread @ solver.solve(spread.T @ (stiffness @ affine))
    voigt = u.T @ (stiffness @ u) * cell.scale.modulus / cell.lattice.area
    density = areas(cell.mesh) @ np.array([m.density for m in cell.phases])[cell.mesh.phases]
    return (voigt + voigt.T) / 2, float(density / cell.lattice.area)


def specimen_energies(resolved: ResolvedCell, n: int, loads: Sequence[Load]) -> np.ndarray:
    """Energy per volume in Pa of n x n rectangular cells whose outline follows each load.

    A load maps points to displacements, both in specimen widths.
    """
    lattice = resolved.block.cell.lattice
    block = Tiling(resolved.block.condensed, n, n)
    free = np.repeat(~lattice.on_outline(block.points, n, n), 2)
    u = np.stack([n * load(block.points / n).ravel() * ~free for load in loads], axis=1)
    if count := free.sum():
        matrix = block.upper_triangle(np.where(free, np.cumsum(free) - 1, -1), range(count), count)
        u[free] = -RealSolver(matrix, "a specimen").solve(block.forces(u)[free])
    energies = (u * block.forces(u)).sum(axis=0) / 2
    return energies / (n**2 * lattice.area) * resolved.cell.scale.modulus


def size_effects(resolved: ResolvedCell, sizes: Sequence[int]) -> np.ndarray:
    """Energy per volume in Pa under the affine modes, indexed (size, mode)."""
    return np.array([specimen_energies(resolved, n, AFFINE) for n in sizes])
