"""Periodic meshes of the cell."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import gmsh
import numpy as np
from scipy.spatial import KDTree

from rmmfit.config.schema import Mesh as MeshOptions
from rmmfit.config.settings import CellSettings
from rmmfit.errors import InputError
from rmmfit.geometry import checks
from rmmfit.geometry.cad import read_outlines
from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.drawing import draw_shapes
from rmmfit.geometry.grading import grade, singular_vertices
from rmmfit.geometry.imports import read_msh
from rmmfit.geometry.outlines import draw_outlines
from rmmfit.geometry.recut import recut
from rmmfit.geometry.session import current_mesh, session, size_by_callback_only
from rmmfit.geometry.shapes import VOID
from rmmfit.model.lattice import SQUARE, Lattice
from rmmfit.notices import under

# Element sizes, relative to `size`: per radius of curvature, per width of a narrow gap, and the
# growth per distance from either.
PER_RADIUS, PER_GAP, GROWTH = 4.0, 16.0, 5.0
NARROWEST = 2e-4


def is_mesh_file(geometry: object) -> bool:
    return isinstance(geometry, str) and geometry.lower().endswith(".msh")


def mesh_cell(cell: CellSettings, options: MeshOptions) -> Mesh:
    """The checked mesh of a list of shapes or of a file, with the block of a skew cell.

    A mesh file is used as it is, except for the elements that another cut splits.
    """
    geometry, lattice = cell.geometry, cell.lattice
    with under(f"cell.geometry: {geometry}" if isinstance(geometry, str) else "cell.geometry"):
        given = (
            _checked(_read(Path(geometry), cell, options)) if isinstance(geometry, str) else None
        )

        def in_window(window: Lattice) -> Mesh:
            if given is None:
                mesh = _checked(_drawn(cell, window, options))
            elif window == lattice and not any(cell.shift):
                mesh = given
            else:
                mesh = _checked(recut(given, window, cell.shift))
            if is_mesh_file(geometry):
                return mesh
            return grade(mesh, singular_vertices(mesh), options.corner_layers)

        mesh = in_window(lattice)
        if lattice.is_rectangle or not lattice.has_block:
            return mesh
        with under("in the rectangular cell of its specimens"):
            return replace(mesh, block=in_window(lattice.block))


def _checked(mesh: Mesh) -> Mesh:
    checks.check_connected(mesh)
    checks.check_elements(mesh)
    return mesh


def _drawn(cell: CellSettings, window: Lattice, options: MeshOptions) -> Mesh:
    assert not isinstance(cell.geometry, str)
    with session():
        surfaces = draw_shapes(cell.geometry, cell.matrix, cell.lattice, window, cell.shift)
        return _generate(surfaces, window, options)


def _read(path: Path, cell: CellSettings, options: MeshOptions) -> Mesh:
    if cell.lattice != SQUARE:
        raise InputError("a cell from a file must be square")
    with session():
        if is_mesh_file(str(path)):
            mesh = read_msh(path, cell.matrix, cell.phases)
        else:
            surfaces = draw_outlines(read_outlines(path, cell.matrix, cell.phases), cell.matrix)
            mesh = _generate(surfaces, cell.lattice, options)
    return checks.with_matching_edges(mesh)


def _generate(surfaces: dict[int, str], lattice: Lattice, options: MeshOptions) -> Mesh:
    solid = {tag: name for tag, name in surfaces.items() if name != VOID}
    if not solid:
        raise InputError("the cell falls apart: the holes leave no solid")
    gmsh.model.removeEntities([(2, tag) for tag in surfaces if tag not in solid])
    outlines = gmsh.model.getBoundary([(2, tag) for tag in solid], combined=False, oriented=False)
    curves = sorted({tag for _, tag in outlines})
    _make_periodic(curves, lattice)
    _set_sizes(curves, lattice, options.size)
    gmsh.model.mesh.generate(2)
    if any(gmsh.model.getType(1, curve) != "Line" for curve in curves):
        gmsh.model.mesh.setOrder(min(options.order, 3))
    return replace(current_mesh(solid), lattice=lattice)


def _along(curve: int, fractions: Any) -> tuple[np.ndarray, np.ndarray]:
    """Parameters and points at fractions of a curve."""
    (start,), (end,) = gmsh.model.getParametrizationBounds(1, curve)
    parameters = start + (end - start) * np.asarray(fractions)
    return parameters, np.reshape(gmsh.model.getValue(1, curve, parameters), (-1, 3))[:, :2]


def _make_periodic(curves: list[int], lattice: Lattice) -> None:
    """Mesh each curve of the right and the top edge as the one opposite it."""
    points = np.array([_along(curve, np.linspace(0, 1, 5))[1] for curve in curves])
    samples = lattice.fractions(points)
    extents = np.stack([samples.min(axis=1), samples.max(axis=1)], axis=1)
    for axis, shift in enumerate(np.eye(2)):
        translation = np.eye(4)
        translation[:2, 3] = lattice.vectors[axis]
        for source in np.flatnonzero(extents[:, 1, axis] < -0.5 + checks.ROUNDING):
            opposite = np.abs(extents - extents[source] - shift).max(axis=(1, 2)) < checks.ROUNDING
            for copy in np.flatnonzero(opposite):
                gmsh.model.mesh.setPeriodic(
                    1, [curves[copy]], [curves[source]], translation.ravel()
                )


def _set_sizes(curves: list[int], lattice: Lattice, size: float) -> None:
    """Small elements where a curve bends, and where two curves that don't meet come close."""
    fractions = np.linspace(0, 1, 129 if len(curves) < 200 else 17)
    parameters, points = zip(*(_along(curve, fractions) for curve in curves), strict=True)
    ends = [set(gmsh.model.getAdjacencies(1, curve)[1]) for curve in curves]
    trees = [KDTree(samples) for samples in points]
    boxes = np.array([[tree.mins, tree.maxes] for tree in trees])
    sources, factors = [], []
    for i, curve in enumerate(curves):
        bending = gmsh.model.getCurvature(1, curve, parameters[i])
        factor = PER_RADIUS / np.maximum(bending, 1e-9)
        apart = np.maximum(boxes[:, 0] - boxes[i, 1], boxes[i, 0] - boxes[:, 1]).max(axis=1)
        for j in np.flatnonzero(apart < 1 / PER_GAP):
            if j != i and not ends[i] & ends[j]:
                gap = np.maximum(trees[j].query(points[i])[0], NARROWEST)
                factor = np.minimum(factor, PER_GAP * gap)
        sources.append(points[i][factor < 1])
        factors.append(factor[factor < 1])
    fine_points, smallest = np.concatenate(sources), np.concatenate(factors)

    def element_size(dim: int, tag: int, x: float, y: float, *_: float) -> float:
        distance = np.hypot(*lattice.wrap(fine_points - (x, y)).T)
        return size * (smallest + GROWTH * distance).min(initial=1.0)

    size_by_callback_only()
    # The default precision asks for the size at thousands of points of every curve.
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    gmsh.model.mesh.setSizeCallback(element_size)
