"""A whole model from a parameter file."""

from dataclasses import MISSING, fields
from pathlib import Path

from rmmfit.config.loading import read_yaml
from rmmfit.config.units import quantity
from rmmfit.errors import InputError
from rmmfit.io.files import check_version
from rmmfit.model.micromorphic import Micromorphic
from rmmfit.model.symmetry import SYMMETRIES, symmetry_of
from rmmfit.text import suggestion


def load_parameters(path: str | Path) -> Micromorphic:
    """Read and check a file such as `results/parameters/rmm_1.json`.

    Values are numbers in SI or text with a unit. Further keys are ignored.
    """
    content = read_yaml(path)
    version = str(content.get("format_version", 1)).removesuffix(".0")
    check_version(path, int(version) if version.isdigit() else version)
    if (symmetry := str(content.get("symmetry"))) not in SYMMETRIES and "symmetry" in content:
        raise InputError(
            f"{path}: symmetry can't be '{symmetry}'. {suggestion(symmetry, SYMMETRIES)}"
        )
    model = symmetry_of(content).model
    required = [field.name for field in fields(model) if field.default is MISSING]
    if missing := [name for name in required if name not in content]:
        raise InputError(f"{path}: lacks {', '.join(missing)}")
    if not isinstance(content["curvature"], bool):
        raise InputError(f"{path}: curvature must be true or false")
    values = {name: content[name] for name in ("curvature", "plane") if name in content}
    for name, unit in model.units().items():
        try:
            values |= {name: quantity(content[name], unit)} if name in content else {}
        except ValueError as error:
            raise InputError(f"{path}: {name}: {error}") from None
    try:
        return model(**values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
