"""Cells from users' gmsh meshes, and what all geometry files have in common."""

import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import gmsh
import numpy as np

from rmmfit.errors import InputError
from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.session import current_mesh
from rmmfit.geometry.shapes import VOID
from rmmfit.text import decode

# How far from square and from flat a file's cell may be, relative to its side.
SLACK = 1e-5


@contextmanager
def private_copy(content: bytes, suffix: str) -> Iterator[str]:
    """gmsh runs a file that it doesn't recognise, or one beside it, as a script. It gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cell" + suffix)
        path.write_bytes(content)
        yield str(path)


def material_named(label: str, materials: Collection[str]) -> str | None:
    """The material that a file's label names, in any letter case."""
    known = [*materials, VOID]
    alike = [name for name in known if name.casefold() == label.strip().casefold()]
    return label if label in known else alike[0] if len(alike) == 1 else None


def frame(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The centre and the side of the square around 3D points."""
    width, height, depth = np.ptp(points, axis=0)
    if depth > SLACK * max(width, height):
        raise InputError("the cell must be flat and parallel to the x-y plane")
    if not abs(width - height) <= SLACK * width > 0:
        raise InputError(f"the cell must be square, but it spans {width:g} by {height:g}")
    return (points.min(axis=0) + points.max(axis=0)) / 2, max(width, height)


def read_msh(path: Path, matrix: str, materials: Collection[str]) -> Mesh:
    content = path.read_bytes()
    if not re.match(rb"\$MeshFormat\s+\S+ 1 ", content):
        lines = decode(content).splitlines()
        content = "".join(line.strip() + "\n" for line in lines if line.strip()).encode()
    if not content.startswith(b"$MeshFormat"):
        raise InputError("this is no gmsh mesh: it doesn't start with $MeshFormat")
    if b"$EndElements" not in content:
        raise InputError("the file has no complete $Elements section: it is cut short")
    with private_copy(content, ".msh") as copy:
        gmsh.merge(copy)
    if len(gmsh.model.mesh.getElementTypes(3)):
        raise InputError("the mesh has 3D elements, but the cell must be plane")

    named = bool(gmsh.model.getPhysicalGroups(2))
    surfaces = {}
    for _, surface in gmsh.model.getEntities(2):
        if len(gmsh.model.mesh.getElementTypes(2, surface)):
            surfaces[surface] = _physical_material(surface, materials) if named else matrix
    if not named and len(surfaces) > 1 and len(set(materials)) > 1:
        raise InputError("the mesh has several surfaces but no physical ones to name the materials")
    mesh = current_mesh({tag: name for tag, name in surfaces.items() if name != VOID})
    if len(np.unique(np.sort(mesh.elements, axis=1), axis=0)) < len(mesh.elements):
        raise InputError("some elements come twice: a surface is in two physical surfaces")
    whole = current_mesh(surfaces).nodes if VOID in surfaces.values() else mesh.nodes
    height = np.reshape(gmsh.model.mesh.getNodes()[1], (-1, 3))[:, 2]
    centre, side = frame(np.c_[whole, np.resize([height.min(), height.max()], len(whole))])
    return replace(mesh, nodes=(mesh.nodes - centre[:2]) / side)


def _physical_material(surface: int, materials: Collection[str]) -> str:
    groups = gmsh.model.getPhysicalGroupsForEntity(2, surface)
    labels = [gmsh.model.getPhysicalName(2, group) or str(group) for group in groups]
    found = {name for label in labels if (name := material_named(label, materials))}
    if len(found) == 1:
        return found.pop()
    if not labels:
        raise InputError(f"surface {surface} is in no physical surface, so it has no material")
    raise InputError(
        f"the physical surface {' and '.join(map(repr, labels))} must name exactly one of the "
        f"materials: {', '.join(materials)} or {VOID}"
    )
