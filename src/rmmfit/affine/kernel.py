"""Calling the compiled batch solver of kernel.c."""

import ctypes
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from rmmfit.affine.builds import library
from rmmfit.errors import SolverError

ENTRY = np.dtype([("row", np.int32), ("term", np.int32), ("value", np.float64)])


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
        if library(count).minimise(tables.ctypes, ctypes.c_int64(count), weights.ctypes, *outputs):
            raise MemoryError("the batch solver's factor doesn't fit")
        if not np.isfinite(energies).all():
            failed = weights[~np.isfinite(energies)][0]
            raise SolverError(f"the static problem is singular for the weights {failed.tolist()}")
        return energies
