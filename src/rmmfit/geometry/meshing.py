"""Periodic meshes of the cell."""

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
from rmmfit.geometry.session import current_mesh, session, size_by_callback_only
from rmmfit.geometry.shapes import VOID

# Element sizes, relative to `size`: per radius of curvature, per width of a narrow gap, and the
# growth per distance from either.
PER_RADIUS, PER_GAP, GROWTH = 4.0, 16.0, 5.0
NARROWEST = 2e-4


def is_mesh_file(geometry: object) -> bool:
    return isinstance(geometry, str) and geometry.lower().endswith(".msh")


def mesh_cell(cell: CellSettings, options: MeshOptions) -> Mesh:
    """The checked mesh of a list of shapes or of a file. A mesh file is used as it is."""
    geometry, matrix, materials = cell.geometry, cell.matrix, cell.phases
    order, size, corner_layers = options.order, options.size, options.corner_layers
    try:
        with session():
            if is_mesh_file(geometry):
                mesh = checks.with_matching_edges(read_msh(Path(str(geometry)), matrix, materials))
            elif isinstance(geometry, str):
                surfaces = draw_outlines(read_outlines(Path(geometry), matrix, materials), matrix)
                mesh = checks.with_matching_edges(_generate(surfaces, order, size))
            else:
                mesh = _generate(draw_shapes(geometry, matrix), order, size)
        checks.check_connected(mesh)
        checks.check_elements(mesh)
    except InputError as error:
        where = f"cell.geometry: {geometry}" if isinstance(geometry, str) else "cell.geometry"
        raise InputError(f"{where}: {error}") from error
    return mesh if is_mesh_file(geometry) else grade(mesh, singular_vertices(mesh), corner_layers)


def _generate(surfaces: dict[int, str], order: int, size: float) -> Mesh:
    solid = {tag: name for tag, name in surfaces.items() if name != VOID}
    if not solid:
        raise InputError("the cell falls apart: the holes leave no solid")
    gmsh.model.removeEntities([(2, tag) for tag in surfaces if tag not in solid])
    outlines = gmsh.model.getBoundary([(2, tag) for tag in solid], combined=False, oriented=False)
    curves = sorted({tag for _, tag in outlines})
    _make_periodic(curves)
    _set_sizes(curves, size)
    gmsh.model.mesh.generate(2)
    if any(gmsh.model.getType(1, curve) != "Line" for curve in curves):
        gmsh.model.mesh.setOrder(min(order, 3))
    return current_mesh(solid)


def _along(curve: int, fractions: Any) -> tuple[np.ndarray, np.ndarray]:
    """Parameters and points at fractions of a curve."""
    (start,), (end,) = gmsh.model.getParametrizationBounds(1, curve)
    parameters = start + (end - start) * np.asarray(fractions)
    return parameters, np.reshape(gmsh.model.getValue(1, curve, parameters), (-1, 3))[:, :2]


def _make_periodic(curves: list[int]) -> None:
    samples = np.array([_along(curve, np.linspace(0, 1, 5))[1] for curve in curves])
    extents = np.stack([samples.min(axis=1), samples.max(axis=1)], axis=1)
    for axis, shift in enumerate(np.eye(2)):
        translation = np.eye(4)
        translation[axis, 3] = 1
        for source in np.flatnonzero(extents[:, 1, axis] < -0.5 + checks.ROUNDING):
            opposite = np.abs(extents - extents[source] - shift).max(axis=(1, 2)) < checks.ROUNDING
            for copy in np.flatnonzero(opposite):
                gmsh.model.mesh.setPeriodic(
                    1, [curves[copy]], [curves[source]], translation.ravel()
                )


def _set_sizes(curves: list[int], size: float) -> None:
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
        sources.append(points[i][factor < 1] @ [1, 1j])
        factors.append(factor[factor < 1])
    z, smallest = np.concatenate(sources), np.concatenate(factors)

    def element_size(dim: int, tag: int, x: float, y: float, *_: float) -> float:
        dx, dy = np.abs(z.real - x), np.abs(z.imag - y)
        distance = np.hypot(np.minimum(dx, 1 - dx), np.minimum(dy, 1 - dy))
        return size * (smallest + GROWTH * distance).min(initial=1.0)

    size_by_callback_only()
    # The default precision asks for the size at thousands of points of every curve.
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    gmsh.model.mesh.setSizeCallback(element_size)
