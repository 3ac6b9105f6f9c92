"""The mesh of a scattering job: the block, the solid around it, and the absorbing layer."""

from dataclasses import replace

import gmsh
import numpy as np
from scipy.spatial import KDTree

from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.elements import (
    COINCIDENT,
    from_coordinates,
    joined,
    on_outline,
    sides,
)
from rmmfit.geometry.session import current_mesh, session, size_by_callback_only
from rmmfit.scattering.layout import Layout

OUTSIDE = -1  # the phase of the solid and of the layer
GROWTH = 0.7  # of the solid's elements, per distance from the block
OPENING = np.array([0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99])  # nodes across the mouth of a hole


def tiled(cell: Mesh, cells: int) -> Mesh:
    """Only the triangles that touch a cell's outline."""
    outer = on_outline(cell.nodes[cell.elements]).any(axis=1)
    centres = np.mgrid[:cells, :cells].reshape(2, -1).T - (cells - 1) / 2
    coordinates = centres[:, None, None] + cell.nodes[cell.elements[outer]]
    return from_coordinates(cell, coordinates, np.tile(cell.phases[outer], cells**2))


def grid(xs: np.ndarray, ys: np.ndarray, phase: int = 0) -> Mesh:
    """Two triangles in each rectangle, with diagonals that mirror about both axes."""
    number = np.arange(len(xs) * len(ys)).reshape(len(xs), len(ys))
    a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    rising = np.outer(xs[1:] + xs[:-1], ys[1:] + ys[:-1]) > 0
    corners = np.where(rising, [a, b, c, a, c, d], [a, b, d, b, c, d])
    elements = np.moveaxis(corners, 0, -1).reshape(-1, 3)
    nodes = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
    return Mesh(nodes, elements, np.full(len(elements), phase), ())


def surroundings(block: Mesh, layout: Layout) -> Mesh:
    """The solid that fits the block's outline, and the absorbing layer."""
    box = [
        np.linspace(-half, half, int(np.ceil(2 * half / layout.solid_size)) + 1)
        for half in layout.half_box
    ]
    depth = layout.layer[1:]
    xs, ys = (np.r_[x[0] - depth[::-1], x, x[-1] + depth] for x in box)
    layer = grid(xs, ys, OUTSIDE)
    beyond = (np.abs(layer.nodes[layer.elements].mean(axis=1)) > layout.half_box).any(axis=1)
    layer = replace(layer, elements=layer.elements[beyond], phases=layer.phases[beyond])

    on_box = np.isclose((np.abs(layer.nodes) / layout.half_box).max(axis=1), 1, rtol=1e-12, atol=0)
    return joined([_solid(layer.nodes[on_box], _outline(block, layout), layout), layer])


def _in_order(points: np.ndarray) -> np.ndarray:
    """The points of a convex outline as x + iy, anticlockwise and each once."""
    z = points @ [1, 1j]
    z = z[np.argsort(np.angle(z))]
    return z[np.abs(z - np.roll(z, 1)) > COINCIDENT]


def _outline(block: Mesh, layout: Layout) -> np.ndarray:
    """The block's vertices on its outline, and further points where a hole opens there."""
    half = layout.cells / 2
    vertices = block.nodes[np.unique(block.elements[:, :3])]
    corners = half * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    z = _in_order(np.r_[vertices[on_outline(vertices, half)], corners])
    middles = block.nodes[block.elements[:, sides("triangle")]].mean(axis=2).reshape(-1, 2)
    solid_sides = KDTree(middles[on_outline(middles, half)])
    points = []
    for start, end in zip(z, np.roll(z, -1), strict=True):
        middle = (start + end) / 2
        is_open = solid_sides.query([middle.real, middle.imag])[0] > COINCIDENT
        points += list(start + (end - start) * (OPENING if is_open else OPENING[:1]))
    return np.c_[np.real(points), np.imag(points)]


def _loop(points: np.ndarray) -> int:
    """A loop whose only mesh nodes are these points."""
    geo = gmsh.model.geo
    tags = [geo.addPoint(z.real, z.imag, 0) for z in _in_order(points)]
    lines = [geo.addLine(tags[i - 1], tags[i]) for i in range(len(tags))]
    for line in lines:
        geo.mesh.setTransfiniteCurve(line, 2)
    return geo.addCurveLoop(lines)


def _solid(box: np.ndarray, outline: np.ndarray, layout: Layout) -> Mesh:
    half, largest = layout.cells / 2, layout.solid_size
    nearest = min(largest, 1.5 * 8 * half / len(outline))

    def size(dim: int, tag: int, x: float, y: float, *_: float) -> float:
        return min(largest, nearest + GROWTH * max(abs(x) - half, abs(y) - half, 0))

    with session():
        surface = gmsh.model.geo.addPlaneSurface([_loop(box), _loop(outline)])
        gmsh.model.geo.synchronize()
        size_by_callback_only()
        gmsh.model.mesh.setSizeCallback(size)
        gmsh.model.mesh.generate(2)
        mesh = current_mesh({surface: ""})
    return replace(mesh, phases=np.full(len(mesh.phases), OUTSIDE))
