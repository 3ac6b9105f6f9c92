"""The search as a loop of SciPy's least squares, with a compiled network and exact Jacobian."""

import time
from typing import Any

import jax
import numpy as np
from scipy.optimize import least_squares

from benchmarks.with_rmmfit import search_problem
from rmmfit.identify.sampling import sobol
from rmmfit.identify.search import unit_residuals


def search(folder: str, starts: int) -> tuple[float, Any]:
    """Seconds for each start, and the lowest cost. It stops at the tolerance that rmmfit's do."""
    surrogate, targets = search_problem(folder)
    residuals = unit_residuals(surrogate, targets)
    value, jacobian = jax.jit(residuals), jax.jit(jax.jacfwd(residuals))
    value(np.zeros(5)), jacobian(np.zeros(5))

    def solve(start: np.ndarray, tolerance: float) -> Any:
        return least_squares(
            lambda x: np.asarray(value(x)),
            start,
            lambda x: np.asarray(jacobian(x)),
            (-1, 1),
            ftol=tolerance,
            gtol=1e-14,
        )

    points, begun = sobol(5, [0, 4], starts), time.perf_counter()
    best = min((solve(start, 1e-4) for start in points), key=lambda result: result.cost)
    return (time.perf_counter() - begun) / starts, 2 * solve(best.x, 1e-12).cost * targets.norm**2
