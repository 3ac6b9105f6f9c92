"""Calling the compiled batch solvers of kernel.c."""

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rmmfit.affine.builds import library
from rmmfit.errors import SolverError

ENTRY = np.dtype([("row", np.int32), ("term", np.int32), ("value", np.float64)])


class Solver(Protocol):
    """Solves a `Problem` for rows of weights. No row's digits depend on the other rows."""

    @property
    def unknowns(self) -> int: ...

    def energies(self, weights: np.ndarray) -> np.ndarray:
        """Indexed (row, load)."""


def minimise(
    function: str,
    unknowns: int,
    loads: int,
    tables: Sequence[np.ndarray],
    weights: np.ndarray,
    *outputs: np.ndarray | None,
) -> np.ndarray:
    """The energies (row, load) from a `function` of kernel.c, which also fills the `outputs`."""
    weights = np.ascontiguousarray(weights, dtype=np.float64)
    count, terms = weights.shape
    addresses = [table.ctypes.data for table in tables]
    struct = np.array([unknowns, loads, terms, *addresses], dtype=np.int64)
    energies = np.empty((count, loads))
    arrays = [None if array is None else array.ctypes for array in (weights, energies, *outputs)]
    if getattr(library(count), function)(struct.ctypes, ctypes.c_int64(count), *arrays):
        raise MemoryError("the batch solver's factor doesn't fit")
    if not np.isfinite(energies).all():
        failed = weights[~np.isfinite(energies).all(axis=1)][0]
        raise SolverError(f"the static problem is singular for the weights {failed.tolist()}")
    return energies


@dataclass(frozen=True)
class Kernel:
    """The solver of a sparse `Problem`.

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
        return len(self.place)

    @property
    def loads(self) -> int:
        return len(self.column_start) - 1 - self.unknowns

    def energies(self, weights: np.ndarray) -> np.ndarray:
        """Indexed (row, load)."""
        return self._run(weights)

    def solve(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies, and the minimisers (row, load, unknown)."""
        solutions = np.empty((len(weights), self.loads, self.unknowns))
        return self._run(weights, solutions=solutions), solutions[..., self.place]

    def differentiate(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies, and their derivatives by the weights (row, load, term).

        At its minimum, the derivative of an energy by a weight is the value of that weight's term.
        """
        gradients = np.empty((len(weights), self.loads, weights.shape[1]))
        return self._run(weights, gradients=gradients), gradients

    def _run(
        self,
        weights: np.ndarray,
        solutions: np.ndarray | None = None,
        gradients: np.ndarray | None = None,
    ) -> np.ndarray:
        *tables, _ = vars(self).values()
        return minimise(
            "minimise_sparse", self.unknowns, self.loads, tables, weights, solutions, gradients
        )
