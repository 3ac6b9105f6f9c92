"""The solver of a small problem whose matrices are full."""

from dataclasses import dataclass

import numpy as np

from rmmfit.affine.kernel import minimise
from rmmfit.affine.problem import Problem

TILE = 3  # as in kernel.c


@dataclass(frozen=True)
class DenseKernel:
    """`tiles` has the lower triangles of the terms, indexed (tile, term, row, column)."""

    tiles: np.ndarray
    unknowns: int
    loads: int

    @classmethod
    def of(cls, problem: Problem) -> "DenseKernel":
        terms = np.asarray(problem.terms)
        padding = (0, -terms.shape[-1] % TILE)
        padded = np.pad(terms, [(0, 0), padding, padding])
        side = padded.shape[-1] // TILE
        rows, columns = np.tril_indices(side)
        tiles = padded.reshape(len(terms), side, TILE, side, TILE)[:, rows, :, columns]
        return cls(np.ascontiguousarray(tiles), problem.unknowns, problem.loads)

    def energies(self, weights: np.ndarray) -> np.ndarray:
        """Indexed (row, load)."""
        return self._run(weights, None)

    def solve(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies, and the minimisers (row, load, unknown)."""
        solutions = np.empty((len(weights), self.loads, self.unknowns))
        return self._run(weights, solutions), solutions

    def _run(self, weights: np.ndarray, solutions: np.ndarray | None) -> np.ndarray:
        return minimise(
            "minimise_dense", self.unknowns, self.loads, [self.tiles], weights, solutions
        )
