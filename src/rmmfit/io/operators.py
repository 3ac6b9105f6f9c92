"""The static model's prepared kernels, stored for the jobs that solve with them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from rmmfit.affine.dense import DenseKernel
from rmmfit.affine.forward import Forward
from rmmfit.affine.kernel import Kernel, Solver
from rmmfit.identify.dataset import Design
from rmmfit.identify.sampling import Ranges, Sobol
from rmmfit.io.files import read_arrays, write_arrays
from rmmfit.model.materials import AnisotropicSolid
from rmmfit.model.static_space import StaticSpace
from rmmfit.model.symmetry import symmetry_of
from rmmfit.model.tensors import to_voigt

KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Kernel, DenseKernel)}


def _to_arrays(kernels: Sequence[Solver]) -> dict[str, Any]:
    arrays: dict[str, Any] = {"kinds": [type(kernel).__name__ for kernel in kernels]}
    for i, kernel in enumerate(kernels):
        arrays |= {f"{i}.{name}": value for name, value in vars(kernel).items()}
    return arrays


def write_kernels(path: Path, kernels: Sequence[Solver], **further: Any) -> None:
    """One for each group of modes."""
    write_arrays(path, _to_arrays(kernels) | further)


def read_kernels(path: Path) -> tuple[list[Solver], dict[str, np.ndarray]]:
    """The kernels, and the further arrays."""
    stored, kernels = read_arrays(path), []
    for i, name in enumerate(stored.pop("kinds")):
        values = [stored.pop(f"{i}.{field.name}") for field in fields(KINDS[name])]
        kernels.append(KINDS[name](*(v if v.ndim else v.item() for v in values)))
    return kernels, stored


def write_design(
    path: Path, design: Design, kernels: Sequence[Solver], about: Mapping[str, Any]
) -> None:
    """All that a shard needs. `about` gains an `id` that tells this dataset from any other."""
    space = design.space
    about = {**about, "symmetry": space.symmetry.name, "plane": space.plane}
    arrays: dict[str, Any] = {
        "voigt": to_voigt(space.macro.elasticity),
        "density": space.macro.density,
    }
    arrays |= {"size": space.size, "aspect": space.aspect, **vars(design.ranges)}
    arrays |= vars(design.sequence) if design.sequence else {}
    ends = space.parameters(np.array([design.ranges.lower, design.ranges.upper]))
    numbers = [*arrays.values(), *_to_arrays(kernels).values()]
    content = json.dumps(about).encode() + b"".join(np.asarray(a).tobytes() for a in numbers)
    about = {
        **about,
        "id": hashlib.sha256(content).hexdigest()[:16],
        "unknowns": [kernel.unknowns for kernel in kernels],
        "corners": {name: values.tolist() for name, values in ends.items()},
    }
    write_kernels(path, kernels, about=json.dumps(about), **arrays)


def read_design(path: Path) -> tuple[Design, Forward, dict[str, Any]]:
    kernels, stored = read_kernels(path)
    about = json.loads(str(stored["about"]))
    macro = AnisotropicSolid(stored["voigt"], float(stored["density"]))
    size, aspect = float(stored["size"]), float(stored["aspect"])
    space = StaticSpace(macro, size, symmetry_of(about), aspect, about["plane"])
    ranges = Ranges(stored["lower"], stored["upper"], stored["offset"])
    design = Design(
        space, ranges, about["points"], Sobol(stored["bits"]) if "bits" in stored else None
    )
    return design, Forward(space, about["sizes"], kernels), about
