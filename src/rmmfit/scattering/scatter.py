"""One scattering job: the mesh that its waves call for, and its solution."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from rmmfit.fem.resolved import ResolvedCell
from rmmfit.geometry.cell import Cell
from rmmfit.geometry.elements import as_triangles, joined, outline_sides, quartered, sides
from rmmfit.model.materials import Material
from rmmfit.model.parameters import Model
from rmmfit.scattering.cell_block import ResolvedBlock
from rmmfit.scattering.domain import grid, surroundings, tiled
from rmmfit.scattering.layout import (
    ORDER,
    REFINEMENTS,
    SETTLED,
    Layout,
    probe_points,
    size_for,
    wavenumbers,
)
from rmmfit.scattering.solver import Field, solve
from rmmfit.scattering.weak_form import Problem

# A scattered field on the ring whose norm is below this is none.
NOTHING = 1e-3


def scatter(
    block: Cell | Material | Model, layout: Layout, memory: float, comm: MPI.Comm = MPI.COMM_SELF
) -> Field:
    """A block of resolved cells, or of one medium in the units of `layout`."""
    if isinstance(block, Cell):
        return _resolved(block, layout, memory, comm)
    return _homogeneous(block, layout, memory, comm)


def _homogeneous(medium: Material | Model, layout: Layout, memory: float, comm: MPI.Comm) -> Field:
    """Refine the block until its field settles. Where waves have no shortest length, it won't."""
    layout.grid_size(medium).check(memory)
    rings: list[np.ndarray] = []
    for refinement in REFINEMENTS:
        if layout.grid_size(medium, refinement).memory > memory:
            break
        lines = layout.block_lines(medium, refinement)
        block = grid(lines, lines)
        field = solve(Problem(joined([block, surroundings(block, layout)]), medium, layout, comm))
        rings.append(field.at(probe_points(layout.cells)))
        if len(rings) > 1:
            change, size = np.linalg.norm([rings[-1] - rings[-2], rings[-1]], axis=(1, 3))
            field = replace(field, mesh_change=change / np.maximum(size, NOTHING))
            if field.mesh_change.max() < SETTLED:
                break
    return field


def _resolved(cell: Cell, layout: Layout, memory: float, comm: MPI.Comm) -> Field:
    """The cell's elements are halved as often as the resolution and each phase's waves need."""
    mesh = as_triangles(cell.mesh)
    ends = mesh.nodes[mesh.elements[:, sides("triangle")]]
    longest = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1).max(axis=1)
    shortest = [wavenumbers(m.scaled(cell.scale), layout.omega)["shear"] for m in cell.phases]
    allowed = np.array([size_for(k, 1) for k in shortest])
    excess = max(1.0, (longest / allowed[mesh.phases]).max() / 1.3) * layout.resolution
    halvings = max(0, int(np.ceil(np.log2(excess) - 1e-9)))
    layout.resolved_size(len(mesh.phases), outline_sides(mesh), halvings).check(memory)
    for _ in range(halvings):
        mesh = quartered(mesh)
    problem = Problem(surroundings(tiled(mesh, layout.cells), layout), layout.matrix, layout, comm)
    return solve(problem, ResolvedBlock(ResolvedCell(replace(cell, mesh=mesh), ORDER), layout))
