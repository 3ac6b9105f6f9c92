"""The static model's prepared kernels, stored for the jobs that solve with them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from rmmfit.affine.forward import Forward
from rmmfit.affine.kernel import Kernel
from rmmfit.identify.dataset import Design
from rmmfit.identify.sampling import Ranges, Sobol
from rmmfit.io.files import read_arrays, write_arrays
from rmmfit.model.materials import AnisotropicSolid
from rmmfit.model.static_space import StaticSpace
from rmmfit.model.symmetry import symmetry_of
from rmmfit.model.tensors import to_voigt


def write_kernels(path: Path, kernels: Sequence[Kernel], **further: Any) -> None:
    """One for each mode."""
    arrays = {
        f"{mode}.{field.name}": getattr(kernel, field.name)
        for mode, kernel in enumerate(kernels)
        for field in fields(Kernel)
    }
    write_arrays(path, arrays | further | {"modes": len(kernels)})


def read_kernels(path: Path) -> tuple[list[Kernel], dict[str, np.ndarray]]:
    """The kernels, and the further arrays."""
    stored = read_arrays(path)
    modes = range(int(stored.pop("modes")))
    kernels = [Kernel(*(stored.pop(f"{mode}.{f.name}") for f in fields(Kernel))) for mode in modes]
    return kernels, stored


def write_design(
    path: Path, design: Design, kernels: Sequence[Kernel], about: Mapping[str, Any]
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
    numbers = [*arrays.values(), *(kernel.entries for kernel in kernels)]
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
