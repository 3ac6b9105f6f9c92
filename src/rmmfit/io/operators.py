"""The static model's prepared kernels, stored for the jobs that solve with them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np

from rmmfit.affine.forward import Forward
from rmmfit.affine.kernel import Kernel
from rmmfit.identify.dataset import Design
from rmmfit.identify.sampling import Ranges, Sobol
from rmmfit.io.files import read_arrays, write_arrays
from rmmfit.model.loads import MODES
from rmmfit.model.materials import Material
from rmmfit.model.static_space import StaticSpace


def write_kernels(path: Path, kernels: Sequence[Kernel], **further: Any) -> None:
    arrays = {
        f"{mode}.{field.name}": getattr(kernel, field.name)
        for mode, kernel in zip(MODES, kernels, strict=True)
        for field in fields(Kernel)
    }
    write_arrays(path, arrays | further)


def read_kernels(path: Path) -> tuple[list[Kernel], dict[str, np.ndarray]]:
    """The kernels, and the further arrays."""
    stored = read_arrays(path)
    kernels = [Kernel(*(stored.pop(f"{mode}.{f.name}") for f in fields(Kernel))) for mode in MODES]
    return kernels, stored


def write_design(
    path: Path, design: Design, kernels: Sequence[Kernel], about: Mapping[str, Any]
) -> None:
    """All that a shard needs. `about` gains an `id` that tells this dataset from any other."""
    arrays = {"space": [*astuple(design.space.macro), design.space.size], **vars(design.ranges)}
    arrays |= vars(design.sequence) if design.sequence else {}
    ends = design.space.parameters(np.array([design.ranges.lower, design.ranges.upper]))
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
    *macro, size = stored["space"].tolist()
    space = StaticSpace(Material(*macro), size)
    ranges = Ranges(stored["lower"], stored["upper"], stored["offset"])
    design = Design(
        space, ranges, about["points"], Sobol(stored["bits"]) if "bits" in stored else None
    )
    return design, Forward(space, about["sizes"], kernels), about
