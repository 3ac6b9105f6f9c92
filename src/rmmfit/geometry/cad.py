"""The outlines in STEP and DXF files."""

import os
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import gmsh
import numpy as np

from rmmfit.errors import InputError
from rmmfit.geometry.drawing import occ
from rmmfit.geometry.imports import SLACK, material_named, private_copy
from rmmfit.geometry.outlines import SAMPLES, Outline, chain
from rmmfit.geometry.shapes import VOID
from rmmfit.text import decode

ANNOTATIONS = {"TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "LEADER", "MULTILEADER", "POINT"}
FILLS = {"HATCH", "VIEWPORT", "XLINE", "RAY"}


def read_outlines(path: Path, matrix: str, materials: Collection[str]) -> list[Outline]:
    """A DXF layer or a STEP face that has a material's name is of that material."""
    if path.suffix.lower() == ".dxf":
        return _read_dxf(path, materials)
    content = decode(path.read_bytes()).lstrip()
    if not content.startswith("ISO-10303-21"):
        raise InputError("this is no STEP file: it doesn't start with ISO-10303-21")
    with private_copy(content.encode(), ".step") as copy, _quiet():
        occ.importShapes(copy, highestDimOnly=False, format="step")
    occ.synchronize()
    outlines = _step_outlines(matrix, materials)
    gmsh.clear()
    return outlines


@contextmanager
def _quiet() -> Iterator[None]:
    """The CAD kernel prints its complaints itself, before gmsh raises them."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _points(curve: int) -> np.ndarray:
    (start,), (end,) = gmsh.model.getParametrizationBounds(1, curve)
    return np.reshape(gmsh.model.getValue(1, curve, np.linspace(start, end, SAMPLES)), (-1, 3))


def _step_outlines(matrix: str, materials: Collection[str]) -> list[Outline]:
    faces = _bottom_faces()
    if not faces:
        curves = [_points(curve) for _, curve in gmsh.model.getEntities(1)]
        return chain(curves, None) if curves else []
    outlines, unnamed = [], []
    for face, label in faces.items():
        edges = gmsh.model.getBoundary([(2, face)], oriented=False)
        outer, *holes = sorted(chain([_points(e) for _, e in edges], VOID), key=lambda o: -o.area)
        material = material_named(label.rsplit("/", 1)[-1], materials)
        outlines += [replace(outer, material=material or matrix), *holes]
        if material is None:
            unnamed.append(outer)
    if len(unnamed) > 1:
        raise InputError(
            f"{len(unnamed)} faces have no material's name, so it is unclear what they are made "
            f"of. Unite them, or name each after one of: {', '.join(materials)}, {VOID}."
        )
    return outlines


def _bottom_faces() -> dict[int, str]:
    """The faces with their names. An extruded plate stands for its bottom."""
    volumes = gmsh.model.getEntities(3)
    if not volumes:
        return {tag: gmsh.model.getEntityName(2, tag) for _, tag in gmsh.model.getEntities(2)}
    faces: dict[int, str] = {}
    for volume in volumes:
        x0, _, z0, x1, _, z1 = gmsh.model.getBoundingBox(*volume)
        bottom = [
            tag
            for _, tag in gmsh.model.getBoundary([volume], oriented=False)
            if gmsh.model.getBoundingBox(2, tag)[5] < z0 + SLACK * (x1 - x0) + 1e-6
        ]
        extruded = sum(occ.getMass(2, tag) for tag in bottom) * (z1 - z0 - 2e-7)
        if abs(extruded / occ.getMass(*volume) - 1) > 1e-3:
            raise InputError("a 3D body must be a plane cell extruded along z")
        faces |= dict.fromkeys(bottom, gmsh.model.getEntityName(*volume))
    return faces


def _read_dxf(path: Path, materials: Collection[str]) -> list[Outline]:
    import ezdxf.recover  # half a second that only these files need

    content = path.read_bytes()
    try:
        if content.startswith(b"AutoCAD Binary DXF"):
            drawing = ezdxf.filemanagement.readfile(path)
        else:
            drawing = ezdxf.recover.read(BytesIO(decode(content).lstrip("\n").encode()))[0]
    except (ezdxf.DXFError, OSError, ValueError) as error:
        raise InputError(f"this is no readable DXF file: {error}") from error
    outlines = []
    loose: dict[str | None, list[np.ndarray]] = defaultdict(list)
    for entity, layer in _entities(drawing.modelspace()):
        if layer in drawing.layers:
            state = drawing.layers.get(layer)
            if state.is_off() or state.is_frozen():
                continue
        material, curves = material_named(layer, materials), _dxf_curves(entity)
        if curves and np.allclose(
            curves[0][0], curves[-1][-1], rtol=0, atol=1e-9 * np.ptp(curves[0])
        ):
            outlines += chain(curves, material)
        else:
            loose[material] += curves
    return outlines + [o for name, curves in loose.items() if curves for o in chain(curves, name)]


def _entities(entities: Iterable[Any], outer: str = "0") -> Iterator[tuple[Any, str]]:
    """Each entity with its layer, with blocks unpacked."""
    for entity in entities:
        layer = outer if entity.dxf.layer == "0" else entity.dxf.layer
        if entity.dxftype() == "INSERT":
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _entities(insert.virtual_entities(), layer)
        elif entity.dxftype() not in ANNOTATIONS | FILLS:
            yield entity, layer


def _dxf_curves(entity: Any) -> list[np.ndarray]:
    match entity.dxftype():
        case "LWPOLYLINE" | "POLYLINE":
            return [curve for part in entity.virtual_entities() for curve in _dxf_curves(part)]
        case "LINE":
            points = [entity.dxf.start, entity.dxf.end]
        case "CIRCLE":
            points = entity.vertices(np.linspace(0, 360, SAMPLES))
        case "ARC":
            points = entity.vertices(entity.angles(SAMPLES))
        case "ELLIPSE":
            points = entity.vertices(entity.params(SAMPLES))
        case "SPLINE":
            # A knot that repeats as often as the degree may be a corner.
            spline = entity.construction_tool()
            knots, repeats = np.unique(spline.knots(), return_counts=True)
            start, end = spline.knots()[spline.degree], spline.knots()[spline.count]
            breaks = np.unique(np.r_[start, knots[repeats >= spline.degree], end].clip(start, end))
            spans = np.linspace(breaks[:-1], breaks[1:], SAMPLES, axis=1)
            return [np.array([point.xyz for point in spline.points(span)]) for span in spans]
        case other:
            raise InputError(f"can't read the {other} on layer '{entity.dxf.layer}' as an outline")
    return [np.array([point.xyz for point in points])]
