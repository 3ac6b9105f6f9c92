"""A whole model from a parameter file."""

from pathlib import Path

from rmmfit.config.loading import read_yaml
from rmmfit.config.units import quantity
from rmmfit.errors import InputError
from rmmfit.io.files import check_version
from rmmfit.model.parameters import UNITS, Model


def load_parameters(path: str | Path) -> Model:
    """Read and check a file such as `results/parameters/rmm_1.json`.

    Values are numbers in SI or text with a unit. Further keys are ignored.
    """
    content = read_yaml(path)
    version = str(content.get("format_version", 1)).removesuffix(".0")
    check_version(path, int(version) if version.isdigit() else version)
    if missing := [name for name in [*UNITS, "curvature"] if name not in content]:
        raise InputError(f"{path}: lacks {', '.join(missing)}")
    if not isinstance(content["curvature"], bool):
        raise InputError(f"{path}: curvature must be true or false")
    values = {}
    for name, unit in UNITS.items():
        try:
            values[name] = quantity(content[name], unit)
        except ValueError as error:
            raise InputError(f"{path}: {name}: {error}") from None
    try:
        return Model(curvature=content["curvature"], **values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
