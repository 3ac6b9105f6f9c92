"""A small basis that gives a large problem's energies over a whole range of weights.

A Galerkin energy is never too low, a further vector never raises it, and its error is the square
of the solution's.
"""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from rmmfit.affine.dense import DenseKernel
from rmmfit.affine.kernel import Solver
from rmmfit.affine.pattern import analyse
from rmmfit.affine.problem import Problem
from rmmfit.errors import SolverError

log = logging.getLogger(__name__)

# Gives that many new rows of weights on each call.
Draw = Callable[[int], np.ndarray]

# Full solves come in batches: one of the hardest among the candidates, and some to check on.
BATCH, CANDIDATES, CHECKS, MAX_ROUNDS = 64, 4096, 6, 30

# Vectors that are added at a time.
STEP = 6

# The basis must beat the tolerance by these factors on its own snapshots and on all other solves,
# because a dataset holds rarer points than either.
OWN_MARGIN, FRESH_MARGIN = 12, 3

# A problem up to this size is solved in full.
SMALL = 200


def project_all(
    problems: Sequence[Problem], draws: Sequence[Draw], tolerance: float, threads: int
) -> tuple[list[Solver], float]:
    """Side by side, as the solvers release the GIL."""
    with ThreadPoolExecutor(threads) as pool:
        done = list(pool.map(partial(project, tolerance=tolerance), problems, draws))
    return [solver for solver, _ in done], max(error for _, error in done)


def project(problem: Problem, draw: Draw, tolerance: float) -> tuple[Solver, float]:
    """The solver on a basis, and its largest relative error on full solves that it hasn't seen.

    A basis must pass on the rows that seem hardest for it, and then on random ones. It learns from
    the first batch that it fails on, and is tried anew.
    """
    full = analyse(problem)
    if problem.unknowns <= SMALL:
        return full, 0.0
    basis, weights = GreedyBasis(problem, typical(draw(CANDIDATES))), draw(BATCH)
    basis.learn(weights, *full.solve(weights), tolerance / OWN_MARGIN)
    for _ in range(MAX_ROUNDS):
        error = 0.0
        for weights in (basis.hardest(draw(CANDIDATES)), *(draw(BATCH) for _ in range(CHECKS))):
            energies, solutions = full.solve(weights)
            error = max(error, float(np.abs(basis.errors(weights, energies)).max()))
            if error > tolerance / FRESH_MARGIN:
                break
        log.info("%d vectors: largest error %.1e on fresh solves", len(basis.vectors), error)
        if error <= tolerance / FRESH_MARGIN:
            return DenseKernel.of(basis.projected), error
        basis.learn(weights, energies, solutions, tolerance / OWN_MARGIN)
    raise SolverError(
        f"the basis reached an error of {error:.1e}, not dataset.tolerance = "
        f"{tolerance:g} with a margin. Raise the tolerance, or set dataset.solver to exact."
    )


class GreedyBasis:
    """Rows of `vectors`, orthonormal in the energy at `typical` weights, and the terms on them."""

    def __init__(self, problem: Problem, typical: np.ndarray) -> None:
        inner, border = slice(problem.unknowns), slice(problem.unknowns, None)
        self._inner = [term[inner, inner] for term in problem.terms]
        self._forces = np.array([term[inner, border].toarray() for term in problem.terms])
        self._metric = sum(w * term for w, term in zip(typical, self._inner, strict=True))
        self.vectors = np.empty((0, problem.unknowns))
        corners = np.array([term[border, border].toarray() for term in problem.terms])
        self.projected = Problem(corners, problem.loads)

    def errors(self, weights: np.ndarray, energies: np.ndarray) -> np.ndarray:
        """Relative to the true `energies`, indexed (row, load)."""
        return DenseKernel.of(self.projected).energies(weights) / energies - 1

    def learn(
        self, weights: np.ndarray, energies: np.ndarray, solutions: np.ndarray, tolerance: float
    ) -> None:
        """Add the worst-served of these solutions until all meet `tolerance`."""
        rows = np.arange(len(weights))
        for _ in range(energies.size):
            errors = self.errors(weights[rows], energies[rows])
            worst_first = np.argsort(-errors.max(axis=1))
            failing = worst_first[: np.count_nonzero(errors.max(axis=1) > tolerance)]
            if not len(failing):
                return
            rows, loads = rows[failing], errors[failing].argmax(axis=1)
            self._add(solutions[rows[:STEP], loads[:STEP]])

    def _add(self, new: np.ndarray) -> None:
        """The new vectors go first, so that the border stays last."""
        for _ in range(2):
            new = new - (self._metric @ new.T).T @ self.vectors.T @ self.vectors
            new /= np.linalg.norm(new, axis=1, keepdims=True)
            squares, directions = np.linalg.eigh(new @ (self._metric @ new.T))
            independent = squares > 1e-12 * squares.max()
            new = (directions[:, independent] / np.sqrt(squares[independent])).T @ new
        self.vectors, count = np.concatenate([new, self.vectors]), len(new)
        stresses = np.concatenate([(term @ new.T).T for term in self._inner])
        on_vectors = (stresses @ self.vectors.T).reshape(len(self._inner), count, -1)
        rows = np.concatenate([on_vectors, new @ self._forces], axis=2)
        terms = np.pad(self.projected.terms, [(0, 0), (count, 0), (count, 0)])
        terms[:, :count], terms[:, :, :count] = rows, rows.mT
        self.projected = Problem(terms, self.projected.loads)

    def hardest(self, candidates: np.ndarray) -> np.ndarray:
        """The rows that gained most from the newest vectors, and so probably need still more."""
        newest = len(self.vectors) // 5
        older = Problem(self.projected.terms[:, newest:, newest:], self.projected.loads)
        before = DenseKernel.of(older).energies(candidates)
        return candidates[np.argsort(self.errors(candidates, before).min(axis=1))[:BATCH]]


def typical(weights: np.ndarray) -> np.ndarray:
    """The geometric mean of each weight. A coupling, which takes both signs, gets zero."""
    sizes = np.maximum(np.abs(weights), 1e-6 * np.abs(weights).max(axis=0))
    return np.exp(np.log(sizes).mean(axis=0)) * (weights.min(axis=0) >= 0)
