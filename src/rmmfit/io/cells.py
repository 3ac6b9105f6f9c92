"""Meshes and cells in result files."""

from dataclasses import asdict
from pathlib import Path

from rmmfit.config.settings import Settings
from rmmfit.geometry.cell import Cell, Mesh
from rmmfit.io.files import read_arrays, write_arrays
from rmmfit.model.materials import Material


def write_mesh(path: str | Path, mesh: Mesh) -> None:
    write_arrays(path, asdict(mesh))


def read_mesh(path: str | Path) -> Mesh:
    stored = read_arrays(path)
    return Mesh(
        stored["nodes"],
        stored["elements"],
        stored["phases"],
        tuple(stored["names"].tolist()),
        int(stored["degree"]),
        str(stored["shape"]),
    )


def materials_of(settings: Settings) -> dict[str, Material]:
    """The `materials` of the settings."""
    return {
        name: Material.isotropic(given.lam, given.mu, given.density)
        for name, given in settings.materials.items()
    }


def read_cell(path: str | Path, settings: Settings) -> Cell:
    """A stored mesh, with the `cell.size`, `cell.matrix` and `materials` of the settings."""
    cell = settings.cell
    return Cell(read_mesh(path), cell.size, materials_of(settings), cell.matrix)
