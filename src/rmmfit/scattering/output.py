"""What is kept of a scattered field: probes and pixels, and its nodes for ParaView."""

from collections.abc import Mapping
from typing import Any

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import dolfinx.plot
import numpy as np

from rmmfit.model.materials import Scale
from rmmfit.scattering.layout import POLARISATIONS, Layout, incident, probe_points
from rmmfit.scattering.solver import Field

# The picture of a field has this many pixels per cell, within limits on its longer side.
PIXELS_PER_CELL, FEWEST_PIXELS, MOST_PIXELS = 20, 200, 800


def samples(field: Field, layout: Layout, scale: Scale) -> dict[str, Any]:
    """The scattered field on the probes, and |u| / u0 on pixels indexed (wave, y, x)."""
    box = 2 * np.array(layout.half_box)
    longer = np.clip(PIXELS_PER_CELL * box.max(), FEWEST_PIXELS, MOST_PIXELS)
    counts = np.rint(longer * box / box.max()).astype(int)
    x, y = ((np.arange(n) + 0.5) / n * side - side / 2 for n, side in zip(counts, box, strict=True))
    pixels = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    total = field.at(pixels) + incident(layout, pixels)
    return {
        "waves": list(POLARISATIONS),
        "probes": field.at(probe_points(layout.cells)),
        "magnitude": np.linalg.norm(total, axis=-1).T.reshape(2, len(y), len(x)).astype(np.float32),
        "x": x * scale.length,
        "y": y * scale.length,
        "block_side": layout.cells * scale.length,
        "unknowns": field.unknowns,
        "mesh_change": field.mesh_change,
    }


def _triangles(space: dolfinx.fem.FunctionSpace) -> tuple[np.ndarray, np.ndarray]:
    cells, _, points = dolfinx.plot.vtk_mesh(space)
    return cells.reshape(-1, cells[0] + 1)[:, 1:], points[:, :2]


def nodal_fields(field: Field, layout: Layout, scale: Scale) -> Mapping[str, Any] | None:
    """On rank 0, the arguments of `write_vtu` for the total field inside the absorbing layer."""
    cells, points = _triangles(field.space)
    cells = cells[(np.abs(points[cells[:, :3]].mean(axis=1)) < layout.half_box).all(axis=1)]
    used, cells = np.unique(cells, return_inverse=True)
    total = field.values[used] + incident(layout, points[used])
    pieces = field.space.mesh.comm.gather((cells, points[used], total))
    if pieces is None:
        return None
    if field.block:
        block, totals = field.block
        cells, points = _triangles(block.cell.space)
        pieces += [
            (cells, points + c, t) for c, t in zip(block.tiling.centres, totals, strict=True)
        ]
    starts = np.cumsum([0] + [len(piece[1]) for piece in pieces])
    pieces = [(piece[0] + s, *piece[1:]) for piece, s in zip(pieces, starts, strict=False)]
    cells, points, total = map(np.concatenate, zip(*pieces, strict=True))
    arrays: dict[str, np.ndarray] = {}
    for i, wave in enumerate(POLARISATIONS):
        vectors = np.pad(total[:, i], ((0, 0), (0, 1)))
        arrays |= {f"{wave}_real": vectors.real, f"{wave}_imag": vectors.imag}
        arrays[f"{wave}_magnitude"] = np.linalg.norm(vectors, axis=1)
    points = np.pad(points * scale.length, ((0, 0), (0, 1)))
    return {"points": points, "triangles": cells, "arrays": arrays}
