"""One scattering job: its mesh, its solution, and what is kept of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mpi4py import MPI

import dolfinx.plot
import numpy as np

from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.elements import as_triangles, quartered, sides
from rmmfit.model.materials import Material, Scale
from rmmfit.model.parameters import Model
from rmmfit.scattering import solver
from rmmfit.scattering.domain import grid, surround, tiled
from rmmfit.scattering.layout import (
    REFINEMENTS,
    SETTLED,
    Layout,
    peak_memory,
    probe_points,
    size_for,
    wavenumbers,
)

# The picture of a field has this many pixels per cell, within limits on its longer side.
PIXELS_PER_CELL, FEWEST_PIXELS, MOST_PIXELS = 20, 200, 800

# A scattered field on the ring whose norm is below this is none.
NOTHING = 1e-3


def scatter(
    media: Sequence[Material | Model],
    cell: Mesh | None,
    layout: Layout,
    memory: float,
    comm: MPI.Comm = MPI.COMM_SELF,
) -> solver.Field:
    """A block of one homogeneous medium, or of a `cell` with a medium for each of its phases."""
    if cell is None:
        return _homogeneous(media[0], layout, memory, comm)
    cell = as_triangles(cell)
    halvings = _halvings(cell, media, layout)
    layout.check_memory(layout.unknowns(len(cell.phases) * 4**halvings * layout.cells**2), memory)
    for _ in range(halvings):
        cell = quartered(cell)
    return solver.solve(surround(tiled(cell, layout.cells), layout), media, layout, comm)


def _homogeneous(
    medium: Material | Model, layout: Layout, memory: float, comm: MPI.Comm
) -> solver.Field:
    """Refine the block until its field settles. Where waves have no shortest length, it won't."""
    layout.check_memory(layout.grid_unknowns(medium), memory)
    rings: list[np.ndarray] = []
    for refinement in REFINEMENTS:
        if peak_memory(layout.grid_unknowns(medium, refinement)) > memory:
            break
        lines = layout.block_lines(medium, refinement)
        field = solver.solve(surround(grid(lines, lines), layout), [medium], layout, comm)
        rings.append(field.at(probe_points(layout.cells)))
        if len(rings) > 1:
            change, size = np.linalg.norm([rings[-1] - rings[-2], rings[-1]], axis=(1, 3))
            field = replace(field, mesh_change=change / np.maximum(size, NOTHING))
            if field.mesh_change.max() < SETTLED:
                break
    return field


def _halvings(cell: Mesh, media: Sequence[Any], layout: Layout) -> int:
    """How often to halve the cell's elements, for the resolution and for each phase's waves."""
    ends = cell.nodes[cell.elements[:, sides("triangle")]]
    longest = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1).max(axis=1)
    allowed = np.array([size_for(wavenumbers(m, layout.omega)["shear"], 1) for m in media])
    excess = max(1.0, (longest / allowed[cell.phases]).max() / 1.3) * layout.resolution
    return max(0, int(np.ceil(np.log2(excess) - 1e-9)))


def samples(field: solver.Field, layout: Layout, scale: Scale) -> dict[str, Any]:
    """The scattered field on the probes, and |u| / u0 on pixels indexed (wave, y, x)."""
    box = 2 * np.array(layout.half_box)
    longer = np.clip(PIXELS_PER_CELL * box.max(), FEWEST_PIXELS, MOST_PIXELS)
    counts = np.rint(longer * box / box.max()).astype(int)
    x, y = ((np.arange(n) + 0.5) / n * side - side / 2 for n, side in zip(counts, box, strict=True))
    pixels = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    total = field.at(pixels) + solver.incident(layout, pixels)
    return {
        "waves": list(solver.POLARISATIONS),
        "probes": field.at(probe_points(layout.cells)),
        "magnitude": np.linalg.norm(total, axis=-1).T.reshape(2, len(y), len(x)).astype(np.float32),
        "x": x * scale.length,
        "y": y * scale.length,
        "block_side": layout.cells * scale.length,
        "unknowns": field.unknowns,
        "mesh_change": field.mesh_change,
    }


def nodal_fields(field: solver.Field, layout: Layout, scale: Scale) -> Mapping[str, Any] | None:
    """On rank 0, the arguments of `write_vtu` for the total field inside the absorbing layer."""
    domain = field.space.mesh
    cells, _, points = dolfinx.plot.vtk_mesh(field.space)
    cells = cells.reshape(-1, cells[0] + 1)[:, 1:]
    cells = cells[(np.abs(points[cells[:, :3], :2].mean(axis=1)) < layout.half_box).all(axis=1)]
    used, cells = np.unique(cells, return_inverse=True)
    total = field.values[used] + solver.incident(layout, points[used])
    pieces = domain.comm.gather((cells, points[used] * scale.length, total))
    if pieces is None:
        return None
    starts = np.cumsum([0] + [len(piece[1]) for piece in pieces])
    total = np.concatenate([piece[2] for piece in pieces])
    arrays: dict[str, np.ndarray] = {}
    for i, wave in enumerate(solver.POLARISATIONS):
        vectors = np.pad(total[:, i], ((0, 0), (0, 1)))
        arrays |= {f"{wave}_real": vectors.real, f"{wave}_imag": vectors.imag}
        arrays[f"{wave}_magnitude"] = np.linalg.norm(vectors, axis=1)
    return {
        "points": np.concatenate([piece[1] for piece in pieces]),
        "triangles": np.concatenate(
            [piece[0] + s for piece, s in zip(pieces, starts, strict=False)]
        ),
        "arrays": arrays,
    }
