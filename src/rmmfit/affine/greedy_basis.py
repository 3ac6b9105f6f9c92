"""A small basis that gives a large problem's energies over a whole range of weights."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from rmmfit.affine.kernel import Kernel
from rmmfit.affine.pattern import analyse
from rmmfit.errors import SolverError

log = logging.getLogger(__name__)

# Full solves per round, rounds, and vectors added at a time.
ROUND, MAX_ROUNDS, STEP = 384, 8, 3

# The basis must beat the tolerance by these factors on its own snapshots and on fresh solves,
# because a dataset holds rarer points than either.
OWN_MARGIN, FRESH_MARGIN = 16, 3


def project_all(
    problems: Sequence[Sequence[sp.sparray]],
    draws: Sequence[Callable[[int], np.ndarray]],
    tolerance: float,
    threads: int,
) -> tuple[list[Kernel], float]:
    """Side by side, as full solves release the GIL. The later modes take longest."""
    with ThreadPoolExecutor(threads) as pool:
        done = [*pool.map(partial(project, tolerance=tolerance), problems[::-1], draws[::-1])][::-1]
    return [kernel for kernel, _ in done], max(error for _, error in done)


def project(
    terms: Sequence[sp.sparray], draw: Callable[[int], np.ndarray], tolerance: float
) -> tuple[Kernel, float]:
    """The projected kernel, and its largest relative error on full solves that it hasn't seen.

    `draw(count)` gives new rows of weights on each call. A Galerkin energy is never too low, and
    its error is the square of the solution's.
    """
    full = analyse(terms)
    if full.unknowns <= 200:
        return full, 0.0
    weights = draw(ROUND)
    energies, _, solutions = full.minima(weights)
    for _ in range(MAX_ROUNDS):
        basis = _greedy(terms, weights, energies, solutions, tolerance / OWN_MARGIN)
        projected = analyse([sp.csr_array(basis.T @ (term @ basis)) for term in terms])
        fresh = draw(ROUND)
        truth = full.minima(fresh)
        error = float(np.abs(projected.energies(fresh) / truth.energies - 1).max())
        log.info(
            "%d vectors: largest error %.1e on %d fresh solves", projected.unknowns, error, ROUND
        )
        if error < tolerance / FRESH_MARGIN:
            return projected, error
        weights, energies = np.r_[weights, fresh], np.r_[energies, truth.energies]
        solutions = np.r_[solutions, truth.solutions]
    raise SolverError(
        f"the basis reached an error of {error:.1e}, not dataset.tolerance = "
        f"{tolerance:g} with a margin. Raise the tolerance, or set dataset.solver to exact."
    )


def _typical(weights: np.ndarray) -> np.ndarray:
    """The geometric mean of each weight. A coupling, which takes both signs, gets zero."""
    sizes = np.maximum(np.abs(weights), 1e-6 * np.abs(weights).max(axis=0))
    return np.exp(np.log(sizes).mean(axis=0)) * (weights.min(axis=0) >= 0)


def _greedy(
    terms: Sequence[sp.sparray],
    weights: np.ndarray,
    energies: np.ndarray,
    solutions: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """Add the worst-served snapshots until all meet `tolerance`. The last column is the load's."""
    metric = sum(w * term for w, term in zip(_typical(weights), terms, strict=True))
    load = np.eye(1, solutions.shape[1], solutions.shape[1] - 1).T
    vectors, projected = load, np.array([load.T @ (term @ load) for term in terms])
    for _ in range(len(weights)):
        kernel = analyse([sp.csr_array(term) for term in projected])
        errors = kernel.energies(weights) / energies - 1
        if errors.max() < tolerance:
            break
        new = solutions[np.argsort(errors)[-STEP:]].T - load
        for _ in range(2):
            new -= vectors[:, :-1] @ (vectors[:, :-1].T @ (metric @ new))
            new = scipy.linalg.orth(new / np.linalg.norm(new, axis=0), rcond=1e-6)
            new = new @ np.linalg.inv(np.linalg.cholesky(new.T @ (metric @ new))).T
        vectors = np.c_[new, vectors]
        border = np.array([vectors.T @ (term @ new) for term in terms])
        projected = np.pad(projected, ((0, 0), (new.shape[1], 0), (new.shape[1], 0)))
        projected[:, :, : new.shape[1]], projected[:, : new.shape[1]] = border, border.mT
    return vectors
