"""The compiled batch solver: building it for this processor, and calling it."""

import ctypes
import hashlib
import os
import platform
import shlex
import subprocess
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rmmfit.atomic import atomic
from rmmfit.cache import cache_folder
from rmmfit.errors import RmmfitError, SolverError

SOURCE = Path(__file__).with_name("kernel.c")
FLAGS = ["-O3", "-march=native", "-mtune=generic", "-shared", "-fPIC"]
ENTRY = np.dtype([("row", np.int32), ("term", np.int32), ("value", np.float64)])


@cache
def _library() -> ctypes.CDLL:
    """A cluster's nodes may share a cache but not a processor, so the processor is in the key."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().split("\n\n")[0].splitlines() if info.exists() else []
    features = [line for line in lines if line.startswith(("flags", "Features"))]
    key = repr((SOURCE.read_text(), FLAGS, platform.machine(), features))
    path = cache_folder("kernels") / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.so"
    if not path.exists():
        with atomic(path) as scratch:
            command = [
                *shlex.split(os.environ.get("CC") or "cc"),
                *FLAGS,
                f"{SOURCE}",
                f"-o{scratch}",
            ]
            done = subprocess.run(command, capture_output=True, text=True)
            if done.returncode:
                raise RmmfitError(f"the C compiler failed on {SOURCE.name}: {done.stderr}")
    return ctypes.CDLL(str(path))


class Minima(NamedTuple):
    """For each row of weights: the energy, its derivatives by the weights, and the minimiser."""

    energies: np.ndarray
    gradients: np.ndarray
    solutions: np.ndarray


@dataclass(frozen=True)
class Kernel:
    """The minimum of x^T (sum of weight_i K_i) x / 2 over all x whose last element is 1.

    The fields are the tables of a left-looking factorisation, from `rmmfit.affine.pattern`. Column
    j of the factor has `rows[column_start[j]:column_start[j + 1]]`. It starts from its `entries` of
    the K_i, and takes its `updates` (first, width, length) from earlier columns. `place[i]` is
    where unknown i comes in the order of elimination.
    """

    column_start: np.ndarray
    rows: np.ndarray
    entry_start: np.ndarray
    update_start: np.ndarray
    entries: np.ndarray
    updates: np.ndarray
    place: np.ndarray

    @property
    def unknowns(self) -> int:
        return len(self.place) - 1

    def energies(self, weights: np.ndarray) -> np.ndarray:
        return self._run(weights, None, None)

    def minima(self, weights: np.ndarray) -> Minima:
        gradients, solutions = np.empty(weights.shape), np.empty((len(weights), len(self.place)))
        energies = self._run(weights, gradients, solutions)
        return Minima(energies, gradients, solutions[:, self.place])

    def _run(
        self, weights: np.ndarray, gradients: np.ndarray | None, solutions: np.ndarray | None
    ) -> np.ndarray:
        weights = np.ascontiguousarray(weights, dtype=np.float64)
        count, terms = weights.shape
        addresses = [getattr(self, field.name).ctypes.data for field in fields(self)[:-1]]
        tables = np.array([len(self.place), terms, *addresses], dtype=np.int64)
        energies = np.empty(count)
        outputs = [None if a is None else a.ctypes for a in (energies, gradients, solutions)]
        if _library().minimise(tables.ctypes, ctypes.c_int64(count), weights.ctypes, *outputs):
            raise MemoryError("the batch solver's factor doesn't fit")
        if not np.isfinite(energies).all():
            failed = weights[~np.isfinite(energies)][0]
            raise SolverError(f"the static problem is singular for the weights {failed.tolist()}")
        return energies
