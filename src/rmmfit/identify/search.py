"""Many starts of a bounded Levenberg-Marquardt iteration on the surrogate, side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from rmmfit.identify.sampling import Sobol
from rmmfit.identify.surrogate import Surrogate
from rmmfit.identify.targets import EnergyTargets
from rmmfit.model.static_space import StaticSpace
from rmmfit.progress import progress

LANES, CHUNK, MAX_ITERATIONS = 256, 8192, 100

# Minima further apart than this in the unit box count as two.
DISTINCT = 0.1

# One step may shrink a coordinate to this share of itself.
SHRINK = 0.02

# All but the first starts begin with steps on the logarithm of the size effect, which has no
# plateau where that effect vanishes. The first ones keep the variety of the plain cost.
PLAIN_STARTS, OPENING_STEPS = 1024, 3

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
    """The weighted misfits at points of the unit box, in their precision."""
    gain = targets.weights * surrogate.macro_energies / targets.norm
    wanted = targets.energies / surrogate.macro_energies - 1

    def residuals(unit: Any) -> Any:
        misfit = surrogate.stiffening(unit) - wanted.astype(unit.dtype)
        return (gain.astype(unit.dtype) * misfit).reshape(*unit.shape[:-1], -1)

    return residuals


def _log_residuals(surrogate: Surrogate, targets: EnergyTargets) -> Callable[[Any], Any]:
    wanted = np.maximum(targets.energies / surrogate.macro_energies - 1, 1e-4).astype(np.float32)

    def residuals(unit: Any) -> Any:
        ratio = (surrogate.stiffening(unit) + 1e-12) / wanted
        return (jnp.log(ratio) * (targets.weights > 0)).reshape(*unit.shape[:-1], -1)

    return residuals


def search(
    surrogate: Surrogate, targets: EnergyTargets, starts: int, keep: int, seed: int
) -> Search:
    """Iterate every start in single precision, then the best minima in double."""
    rough, exact = (_batched(unit_residuals(surrogate, targets), t) for t in (np.float32, float))
    opening, ranges = _batched(_log_residuals(surrogate, targets), np.float32), surrogate.ranges
    minima, costs = np.empty((0, len(ranges))), np.empty(0)
    sequence, final_costs, iterations = Sobol.of(len(ranges), [seed, 4], starts), [], []
    edges = np.unique(np.r_[0, np.arange(PLAIN_STARTS, starts, CHUNK), starts])
    for start, stop in progress(list(pairwise(edges)), "search"):
        unit, steps = sequence[range(start, stop)], OPENING_STEPS if start else 0
        for _ in range(steps):
            cost, gradient, hessian = opening(unit)
            step = _step(hessian, gradient, 0.01 * (cost + 0.1))
            unit = np.clip(unit + step.clip(-1, 1), -1, 1)
        unit, cost, count = _descend(rough, unit, ranges.log_span, 1e-4, minima, costs)
        final_costs.append(cost)
        iterations.append(count + steps)
        minima, costs = _distinct(np.r_[minima, unit], np.r_[costs, cost], 4 * keep)
    minima, costs, _ = _descend(exact, minima, ranges.log_span, 1e-11, minima[:0], costs[:0])
    minima, costs = _distinct(minima, costs, keep)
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
        dimension = unit.shape[-1]
        axes = jnp.broadcast_to(jnp.eye(dimension, dtype=dtype)[:, None], (dimension, *unit.shape))
        return value, jax.vmap(derivative)(axes)

    def batched(unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        padded = np.pad(unit, ((0, -len(unit) % LANES), (0, 0))).astype(dtype)
        values, jacobians = zip(*map(evaluate, np.split(padded, len(padded) // LANES)), strict=True)
        value = np.concatenate(values, dtype=float)[: len(unit), :, None]
        rows = np.concatenate(jacobians, axis=1, dtype=float)[:, : len(unit)].swapaxes(0, 1)
        return (value**2).sum(axis=(1, 2)), (rows @ value)[..., 0], rows @ rows.mT

    return batched


def _step(hessian: np.ndarray, gradient: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Levenberg and Marquardt's step, from (J^T J + damping I) step = -J^T r."""
    matrix = hessian + (damping + 1e-20)[:, None, None] * np.eye(gradient.shape[-1])
    return np.linalg.solve(matrix, -gradient[..., None])[..., 0]


def _descend(
    evaluate: Batched,
    unit: np.ndarray,
    span: np.ndarray,
    tolerance: float,
    minima: np.ndarray,
    costs: np.ndarray,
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
        step = _step(matrix, g * free, damping[live] * cost[live])
        # Energies are more nearly linear in the parameters than in their logarithms.
        trial = np.clip(x + np.log(np.maximum(1 + step * span / 2, SHRINK)) * 2 / span, -1, 1)
        result = evaluate(trial)
        gain = 1 - result[0] / np.maximum(cost[live], 1e-300)
        better = gain > 0
        stalled = (np.abs(gain) < tolerance) & (damping[live] < 1) | (damping[live] > 1e4)
        for state, new in zip((unit, cost, gradient, hessian), (trial, *result), strict=True):
            state[live[better]] = new[better]
        damping[live] = np.maximum(damping[live] * np.where(better, 0.3, 8), 1e-8)
        count[live] += 1
        for minimum, floor in zip(minima, costs, strict=True):
            near = np.abs(unit[live] - minimum).max(axis=1) < DISTINCT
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
