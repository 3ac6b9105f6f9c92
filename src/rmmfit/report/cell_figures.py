"""Pictures of the cell: its mesh and its modes."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.elements import flat_triangles, positions, reference, sides
from rmmfit.io.cells import read_mesh
from rmmfit.report import style
from rmmfit.report.results import Results
from rmmfit.report.wording import amount

FILLS = ("#C9CED6", style.ORANGE, style.SKY, style.GREEN, style.PINK, style.RED, style.BLUE)


def _fill(axes: Any, triangles: np.ndarray, colours: Any) -> None:
    solid = PolyCollection([*triangles], facecolors=colours, edgecolors=colours, linewidths=0.2)
    solid.set_rasterized(True)
    axes.add_collection(solid)
    axes.set_aspect("equal")
    axes.autoscale()


def draw_cell(mesh: Mesh) -> Figure:
    """The mesh, and three by three cells, where joins across the edges show."""
    figure, ((one, many),) = style.panels(1, 2, 4.0)
    flat = flat_triangles(mesh)
    colours = np.take(FILLS, flat.phases, mode="wrap")
    _fill(one, flat.nodes[flat.elements], colours)
    ends = reference(mesh.shape, 1).points[sides(mesh.shape)]
    along = np.linspace(ends[:, 0], ends[:, 1], 1 + mesh.degree**2, axis=1)
    edges = positions(mesh, along.reshape(-1, 2)).reshape(-1, along.shape[1], 2)
    one.add_collection(LineCollection([*edges], colors="black", linewidths=0.3))
    one.set(xlabel="x / cell size", ylabel="y / cell size", title=f"{len(mesh.elements)} elements")

    shifts = np.mgrid[-1:2, -1:2].reshape(2, -1, 1, 1).transpose(1, 2, 3, 0)
    _fill(many, (flat.nodes[flat.elements] + shifts).reshape(-1, 3, 2), np.tile(colours, 9))
    many.set(xlabel="x / cell size", title="3 × 3 cells")
    patches = [Patch(color=FILLS[i % len(FILLS)]) for i in range(len(mesh.names))]
    figure.legend(patches, [*map(style.plain, mesh.names)], loc="outside lower center", ncols=5)
    return figure


def cell(results: Results) -> Figure:
    return draw_cell(read_mesh(results.folder / "cell.npz"))


def modes(results: Results) -> Figure:
    stored = results.arrays("work/modes")
    figure, (row,) = style.panels(1, 4, 2.1)
    for i, axes in enumerate(row):
        shape = stored["shapes"][..., i]
        x, y = (stored["nodes"] + 0.07 * shape).T
        size = np.linalg.norm(shape, axis=1)
        drawn = axes.tripcolor(
            x, y, stored["triangles"], size / size.max(), shading="gouraud", vmin=0, rasterized=True
        )
        axes.set(xlim=(-0.6, 0.6), ylim=(-0.6, 0.6), aspect="equal")
        axes.set_title(amount(stored["omega"][i], "rad/s"))
        axes.set_axis_off()
    figure.colorbar(drawn, ax=row, label="|u| / max |u|", shrink=0.7)
    return figure
