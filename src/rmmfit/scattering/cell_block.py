"""The resolved block. Its cells are all alike, so one is condensed onto its outline, exactly."""

import dolfinx
import numpy as np
import scipy.sparse as sp
from petsc4py import PETSc
from scipy.spatial import KDTree

from rmmfit.errors import SolverError
from rmmfit.fem.resolved import Condensed, ResolvedCell, Tiling, both_components
from rmmfit.geometry.elements import on_outline
from rmmfit.scattering.layout import Layout, incident


class ResolvedBlock:
    """Its unknowns are the scattered displacements on the outlines of all its cells."""

    def __init__(self, cell: ResolvedCell, layout: Layout) -> None:
        self.cell, self._layout = cell, layout
        self._condensed = Condensed(cell.stiffness - layout.omega**2 * cell.mass, cell.points)
        self.tiling = Tiling(self._condensed, layout.cells, layout.cells)
        self._incident = incident(layout, self.tiling.points).swapaxes(1, 2).reshape(-1, 2)

    def numbers(self, space: dolfinx.fem.FunctionSpace) -> np.ndarray:
        """The unknowns' places in the surrounding `space`, or after all of its own."""
        nodes, half = space.dofmap.index_map, self._layout.cells / 2
        points = space.tabulate_dof_coordinates()[: nodes.size_local, :2]
        ours = np.flatnonzero(on_outline(points, half))
        shares = space.mesh.comm.allgather((points[ours], ours + nodes.local_range[0]))
        points, theirs = map(np.concatenate, zip(*shares, strict=True))
        outer = on_outline(self.tiling.points, half)
        distance, nearest = KDTree(points).query(self.tiling.points[outer])
        if distance.max() > 1e-5:
            raise SolverError("the mid-side nodes on the cell's edges aren't evenly spaced")
        numbers = nodes.size_global + np.cumsum(~outer) - 1
        numbers[outer] = theirs[nearest]
        return both_components(numbers)

    def attached(
        self, numbers: np.ndarray, matrix: PETSc.Mat, loads: np.ndarray
    ) -> tuple[PETSc.Mat, np.ndarray]:
        """The solid's system with the block's added. The last rank gets the new rows."""
        (start, stop), size = matrix.getOwnershipRange(), max(matrix.size[0], numbers.max() + 1)
        added = size - stop if matrix.comm.rank == matrix.comm.size - 1 else 0
        solid = sp.csr_array(matrix.getValuesCSR()[::-1], shape=(stop - start, size))
        solid.resize(stop - start + added, size)
        rows = range(start, stop + added)
        upper = sp.triu(solid, start, "csr") + self.tiling.upper_triangle(numbers, rows, size)
        csr = upper.indptr.astype(PETSc.IntType), upper.indices.astype(PETSc.IntType), upper.data
        whole = PETSc.Mat().createSBAIJ([(len(rows), size)] * 2, 1, csr=csr, comm=matrix.comm)
        pull = np.zeros((size, 2), dtype=complex)
        pull[numbers] = self.tiling.forces(self._incident)
        return whole, np.pad(loads, ((0, added), (0, 0))) - pull[start : rows.stop]

    def total(self, scattered: np.ndarray) -> np.ndarray:
        """The total field at all nodes, indexed (cell, node, wave, axis), from the unknowns."""
        outlines = np.moveaxis((scattered + self._incident)[self.tiling.unknowns], 0, 1)
        whole = self._condensed.extended(outlines.reshape(len(outlines), -1).view(float))
        return whole.view(complex).reshape(len(self.cell.points), 2, -1, 2).transpose(2, 0, 3, 1)

    def at(self, total: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The scattered field in the block, indexed (point, wave, axis). Holes get NaN."""
        holder = KDTree(self.tiling.centres).query(points)[1]
        sampler = self.cell.sampler(points - self.tiling.centres[holder]).tocoo()
        index = sampler.row, sampler.col + holder[sampler.row] * len(self.cell.points)
        sampler = sp.csr_array((sampler.data, index), shape=(len(points), total.size // 4))
        values = (sampler @ total.reshape(-1, 4)).reshape(-1, 2, 2) - incident(self._layout, points)
        return np.where(np.diff(sampler.indptr)[:, None, None] > 0, values, np.nan)
