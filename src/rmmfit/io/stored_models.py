"""The library's objects in result files."""

from collections.abc import Sequence
from pathlib import Path

from rmmfit.config.settings import Settings
from rmmfit.identify.targets import EnergyTargets
from rmmfit.io.csv_files import read_table
from rmmfit.io.files import read_json, write_json
from rmmfit.model.materials import Material
from rmmfit.model.micromorphic import Micromorphic
from rmmfit.model.static_space import StaticSpace
from rmmfit.model.symmetry import model_from


def read_space(macro_path: Path) -> StaticSpace:
    macro = read_json(macro_path)
    material = Material(macro["lambda"], macro["mu"], macro["mu_star"], macro["density"])
    return StaticSpace(material, macro["size"])


def write_model(path: Path, model: Micromorphic) -> None:
    write_json(path, model.to_dict())


def read_model(path: Path) -> Micromorphic:
    return model_from(read_json(path))


def read_phases(macro_path: Path) -> list[Material]:
    """The materials that the homogenised cell contains."""
    phases = read_json(macro_path)["phases"].values()
    return [Material.isotropic(m["lambda"], m["mu"], m["density"]) for m in phases]


def read_targets(
    path: Path, settings: Settings, sizes: Sequence[int] | None = None
) -> EnergyTargets:
    """The user's own energies if the settings have them, and else those of size_effects.csv."""
    rows = settings.size_effects.supplied or read_table(path).to_dict("records")
    return EnergyTargets.of(rows, settings.static.weighting, settings.cell.size, sizes)
