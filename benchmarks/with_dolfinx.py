"""Plain DOLFINx: each sample is assembled, and factorised by PETSc."""

import time
from typing import Any

import numpy as np

from rmmfit.fem.static_model import StaticModel
from rmmfit.model.loads import AFFINE


def statics(elements: int, rows: list[list[float]]) -> tuple[float, Any]:
    model, start = StaticModel(elements), time.perf_counter()
    energies = [model.energies(np.array(weights), [load])[0] for weights in rows for load in AFFINE]
    return (time.perf_counter() - start) / len(energies), energies
