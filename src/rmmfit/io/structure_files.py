"""What a structure's jobs read and write."""

from types import SimpleNamespace

from rmmfit.config.settings import Settings
from rmmfit.io.cells import read_cell
from rmmfit.io.named_models import read_medium
from rmmfit.io.superelements import read_superelement
from rmmfit.structure.arrangement import structure_of
from rmmfit.structure.sweep import Homogenised, StructureModel, TiledCells
from rmmfit.superelement.full_cell import FullCell, for_waves


def read_structure_model(
    settings: Settings, name: str, parameters: dict | None, highest: float, files: SimpleNamespace
) -> StructureModel:
    """The study's structure with the model `name`, for frequencies up to `highest` in rad/s.

    `parameters` are those of a user's file, and `files` has the results that the model needs.
    """
    structure, scale = structure_of(settings)
    top, resolution = highest / scale.omega, settings.structure.resolution
    if name == "resolved":
        resolved = for_waves(read_cell(files.mesh, settings), top, resolution)
        return TiledCells(structure, FullCell(resolved), top)
    if name == "superelement":
        element = read_superelement(files.superelement, read_cell(files.mesh, settings))
        return TiledCells(structure, element, top)

    medium = read_medium(name, parameters, getattr(files, "medium", None)).scaled(scale)
    solid = settings.solid(settings.cell.matrix).scaled(scale)
    return Homogenised(structure, medium, solid, resolution)
