"""Resolved cells for tests, from the config that a user would write."""

from rmmfit.config.resolve import resolve
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.geometry.cell import Cell
from rmmfit.geometry.meshing import mesh_cell
from rmmfit.io.cells import materials_of

UNIT = {"lambda": 1, "mu": 1, "density": 1}


def cell_of(geometry, size=1, mesh=None, **materials):
    """The first material is the matrix."""
    materials = materials or {"a": UNIT}
    cell = {"size": size, "matrix": next(iter(materials)), "geometry": geometry}
    return from_config({"cell": cell, "materials": materials, "mesh": mesh})


def from_config(config):
    settings = resolve(config)
    cell = settings.cell
    mesh = mesh_cell(cell, settings.mesh)
    whole = Cell(mesh, cell.size, materials_of(settings), cell.matrix)
    return ResolvedCell(whole, settings.mesh.order)


def circle(radius, material="void", **more):
    return {"shape": "circle", "radius": radius, "material": material, **more}


def rectangle(width, height, material="void", **more):
    return {"shape": "rectangle", "width": width, "height": height, "material": material, **more}
