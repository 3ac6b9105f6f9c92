"""Many starts of a bounded Levenberg-Marquardt iteration on the surrogate, side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from rmmfit.identify.problem import EnergyTargets
from rmmfit.identify.sampling import Sobol
from rmmfit.identify.surrogate import Surrogate
from rmmfit.model.statics import StaticSpace
from rmmfit.progress import progress

LANES, CHUNK, MAX_ITERATIONS = 256, 8192, 100

# Distances in the unit box: of a step at most, of a start from a known minimum to end in it, and
# between minima that count as two.
LONGEST_STEP, CAPTURED, DISTINCT = 0.7, 0.02, 0.1

Batched = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Search:
    """The best distinct minima first, and what happened to all the starts."""

    points: np.ndarray
    costs: np.ndarray
    final_costs: np.ndarray
    iterations: np.ndarray

    def summary(self, space: StaticSpace) -> dict[str, Any]:
        """The content of search.json."""
        minima = [
            space.parameters(p) | {"cost": c} for p, c in zip(self.points, self.costs, strict=True)
        ]
        return {
            "starts": len(self.final_costs),
            "best": space.parameters(self.points[0]),
            "minima": minima,
            "iterations": {
                "fewest": self.iterations.min(),
                "mean": self.iterations.mean(),
                "most": self.iterations.max(),
            },
            "share_near_best": np.mean(self.final_costs < 1.5 * self.costs[0]),
            "cost_percentiles": np.percentile(self.final_costs, np.arange(101)),
        }


def unit_residuals(surrogate: Surrogate, targets: EnergyTargets) -> Callable[[Any], Any]:
    """The weighted misfits at points of [-1, 1]^5, in their precision."""
    gain = targets.weights * surrogate.macro_energies / targets.norm
    wanted = targets.energies / surrogate.macro_energies - 1

    def residuals(unit: Any) -> Any:
        misfit = surrogate.stiffening(unit) - wanted.astype(unit.dtype)
        return (gain.astype(unit.dtype) * misfit).reshape(*unit.shape[:-1], -1)

    return residuals


def search(
    surrogate: Surrogate, targets: EnergyTargets, starts: int, keep: int, seed: int
) -> Search:
    """Iterate every start in single precision, then the best minima in double."""
    rough, exact = (_batched(unit_residuals(surrogate, targets), t) for t in (np.float32, float))
    minima, costs = np.empty((0, 5)), np.empty(0)
    sequence, final_costs, iterations = Sobol.of(5, [seed, 4], starts), [], []
    # A small first chunk finds the minima that capture the later starts early.
    edges = np.unique(np.r_[0, np.arange(LANES, starts, CHUNK), starts])
    for start, stop in progress(list(pairwise(edges)), "search"):
        unit = sequence[range(start, stop)]
        unit, cost, count = _descend(rough, unit, 1e-4, minima, costs)
        final_costs.append(cost)
        iterations.append(count)
        minima, costs = _distinct(np.r_[minima, unit], np.r_[costs, cost], 4 * keep)
    minima, costs, _ = _descend(exact, minima, 1e-11, minima[:0], costs[:0])
    minima, costs = _distinct(minima, costs, keep)
    ranges = surrogate.ranges
    return Search(
        np.clip(ranges.from_unit(minima), ranges.lower, ranges.upper),
        costs * targets.norm**2,
        np.concatenate(final_costs) * targets.norm**2,
        np.concatenate(iterations),
    )


def _batched(residuals: Callable[[Any], Any], dtype: Any) -> Batched:
    """The cost, half its gradient and the Gauss-Newton matrix for any number of points."""

    @jax.jit
    def evaluate(unit: Any) -> Any:
        value, derivative = jax.linearize(residuals, unit)
        axes = jnp.broadcast_to(jnp.eye(5, dtype=dtype)[:, None], (5, *unit.shape))
        return value, jax.vmap(derivative)(axes)

    def batched(unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        padded = np.pad(unit, ((0, -len(unit) % LANES), (0, 0))).astype(dtype)
        values, jacobians = zip(*map(evaluate, padded.reshape(-1, LANES, 5)), strict=True)
        value = np.concatenate(values, dtype=float)[: len(unit), :, None]
        rows = np.concatenate(jacobians, axis=1, dtype=float)[:, : len(unit)].swapaxes(0, 1)
        return (value**2).sum(axis=(1, 2)), (rows @ value)[..., 0], rows @ rows.mT

    return batched


def _descend(
    evaluate: Batched, unit: np.ndarray, tolerance: float, minima: np.ndarray, costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Iterate each point until it stalls or reaches one of the known `minima` from above."""
    unit = unit.copy()
    cost, gradient, hessian = evaluate(unit)
    damping, count = np.full(len(unit), 1e-2), np.zeros(len(unit), dtype=int)
    live = np.arange(len(unit))
    for _ in range(MAX_ITERATIONS):
        x, g = unit[live], gradient[live]
        free = ~((x <= -1) & (g > 0) | (x >= 1) & (g < 0))
        matrix = hessian[live] * free[:, :, None] * free[:, None, :]
        matrix += (damping[live] * cost[live] + 1e-20)[:, None, None] * np.eye(5)
        step = np.linalg.solve(matrix, -(g * free)[..., None])[..., 0]
        trial = np.clip(x + step.clip(-LONGEST_STEP, LONGEST_STEP), -1, 1)
        result = evaluate(trial)
        gain = 1 - result[0] / np.maximum(cost[live], 1e-300)
        better = gain > 0
        stalled = (np.abs(gain) < tolerance) & (damping[live] < 1) | (damping[live] > 1e4)
        for state, new in zip((unit, cost, gradient, hessian), (trial, *result), strict=True):
            state[live[better]] = new[better]
        damping[live] = np.maximum(damping[live] * np.where(better, 0.3, 8), 1e-8)
        count[live] += 1
        for minimum, floor in zip(minima, costs, strict=True):
            near = np.abs(unit[live] - minimum).max(axis=1) < CAPTURED
            stalled |= near & (cost[live] >= floor) & (cost[live] < 1.5 * floor)
        if not len(live := live[~stalled]):
            break
    return unit, cost, count


def _distinct(unit: np.ndarray, cost: np.ndarray, keep: int) -> tuple[np.ndarray, np.ndarray]:
    left = np.argsort(cost, kind="stable")
    kept: list[int] = []
    while len(left) and len(kept) < keep:
        kept.append(left[0])
        left = left[np.abs(unit[left] - unit[left[0]]).max(axis=1) > DISTINCT]
    return unit[kept], cost[kept]
