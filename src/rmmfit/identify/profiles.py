"""How far a parameter can move while the others, refitted, keep the cost within a margin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from rmmfit.identify.dynamic import (
    FITTED_NAMES,
    SUMS,
    THREE_SUMS,
    TO_NAMES,
    DynamicFit,
    with_cutoffs,
)
from rmmfit.identify.gauss_newton import Box, gauss_newton
from rmmfit.identify.targets import Differentiable, EnergyTargets
from rmmfit.model.parameters import J1_NAMES, STATIC
from rmmfit.model.static_space import StaticSpace
from rmmfit.progress import progress

# The margin is at least that of a fit with this relative misfit: no reference is more exact.
NOISE = 1e-3


def cost_margin(setting: float | str, data: int, unknowns: int) -> float:
    """For `auto`, the rise that bounds a 95 % interval if the misfits were independent noise."""
    freedom = max(data - unknowns, 2)
    return stdtrit(freedom, 0.975) ** 2 / freedom if setting == "auto" else float(setting)


def static_margin(setting: float | str, targets: EnergyTargets) -> float:
    """That of the retained set, which fits all static parameters but mu_c."""
    return cost_margin(setting, int(np.count_nonzero(targets.weights)), len(STATIC) - 1)


@dataclass(frozen=True)
class Profiler:
    """Profiles of quantities `gradient @ point + offset` around the minimum `best`."""

    residuals: Differentiable
    best: np.ndarray
    box: Box
    margin: float

    def __call__(self, gradient: np.ndarray, offset: float = 0.0) -> dict[str, Any]:
        """`lower` and `upper` are None where the margin holds up to a cap.

        `curve` has the values tried, each with its cost over the minimum and its refitted point.
        """
        # A point that was stored in SI comes back a rounding error off its bounds.
        best = np.where(np.isclose(self.best, self.box.lower, 1e-6, 0), self.box.lower, self.best)
        best = np.where(np.isclose(best, self.box.cap, 1e-9, 0), self.box.cap, best)
        r, jacobian = self.residuals(best)
        floor = max(float(r @ r), NOISE**2)
        value, curve, ends = gradient @ best, [(gradient @ best, 1.0, best)], {}
        scale = (best + self.box.floor) * (self.box.lower < self.box.cap)
        curvature = (jacobian * scale).T @ (jacobian * scale) / (self.margin * floor) + np.eye(5)
        width = np.sqrt((gradient * scale) @ np.linalg.solve(curvature, gradient * scale))

        def rise(sign: int, distance: float) -> float:
            target = value + sign * distance
            # A refit beyond the margin may have failed, and would pass its failure on.
            within = [known for known in curve if known[1] <= 1 + self.margin]
            near = min(within, key=lambda known: abs(known[0] - target))[2]
            # Start on the target, or any step that approaches it would count as a descent.
            start = _moved(near, gradient, target, self.box)
            stiffness = 100 * np.sqrt(self.margin * floor) / abs(target - value)

            def held(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
                misfit, slopes = self.residuals(point)
                pull = stiffness * (gradient @ point - target)
                return np.append(misfit, pull), np.vstack([slopes, stiffness * gradient])

            descent = gauss_newton(held, start, self.box, self.margin / 200)
            curve.append((target, 1 + (descent.cost - r @ r) / floor, descent.point))
            return np.sqrt(max(curve[-1][1] - 1, 0) / self.margin)

        for side, sign in (("lower", -1), ("upper", 1)):
            capped = sign * gradient > 0
            limit = gradient @ np.where(capped, self.box.cap, self.box.lower)
            room = sign * (limit - value)
            reach = _crossing(partial(rise, sign), width, room)
            if reach is not None:
                # A sum or a difference also ends where one of its terms meets the cap.
                beyond = [known for known in curve if sign * (known[0] - value) >= reach]
                point = min(beyond, key=lambda known: sign * known[0], default=curve[-1])[2]
                capped &= (point >= self.box.cap) & (scale > 0)
            unbounded = capped.any()
            ends[side] = None if unbounded else value + sign * (reach or room) + offset
            ends[f"{side}_is_bound"] = reach is None and not unbounded
        curve.sort(key=lambda known: known[0])
        return {
            "value": value + offset,
            "margin": self.margin,
            **ends,
            "curve": [{"value": v + offset, "cost": c, "point": p} for v, c, p in curve],
        }


def _moved(point: np.ndarray, gradient: np.ndarray, target: float, box: Box) -> np.ndarray:
    """The point moved to `gradient @ point = target` by factors, which keeps it off its bounds."""
    shares = gradient * (point + box.floor) * (box.lower < box.cap)
    shares /= np.abs(shares).max()

    def at(step: float) -> np.ndarray:
        factors = np.exp(np.clip(shares * np.sinh(step), -50, 50))
        return np.clip((point + box.floor) * factors - box.floor, box.lower, box.cap)

    reachable = np.clip(target, gradient @ at(-50), gradient @ at(50))
    return at(brentq(lambda step: gradient @ at(step) - reachable, -50, 50, disp=False))


def _crossing(rise: Callable[[float], float], width: float, room: float) -> float | None:
    """The distance at which `rise` passes 1, or None if it doesn't within `room`."""
    if room < 1e-6 * width:
        return None
    inside, distance = (0.0, 0.0), min(width, room) / 2
    while (height := rise(distance)) < 1:
        if distance >= room:
            return None
        inside = distance, height
        distance *= np.clip(1.15 / max(height, 1e-9), 1.5, 6)
        left = room - inside[0]
        distance = min(distance, room if left < room / 10 else room - left / 4)
    outside = distance, height
    for _ in range(8):
        share = (1 - inside[1]) / (outside[1] - inside[1])
        if min(1 - inside[1], outside[1] - 1) < 0.03 and outside[1] - inside[1] < 0.7:
            break
        distance = inside[0] + np.clip(share, 0.1, 0.9) * (outside[0] - inside[0])
        height = rise(distance)
        inside, outside = (
            ((distance, height), outside) if height < 1 else (inside, (distance, height))
        )
    share = (1 - inside[1]) / (outside[1] - inside[1])
    return inside[0] + share * (outside[0] - inside[0])


def verdict(profile: Mapping[str, Any]) -> str:
    """What the data say about one parameter, in a few words."""
    value, lower, upper = profile["value"], profile["lower"], profile["upper"]
    below = lower is not None and not profile["lower_is_bound"]
    if profile["lower_is_bound"] and np.isclose(value, lower, rtol=1e-9, atol=0):
        return "on its lower bound"
    if upper is None or profile["upper_is_bound"]:
        return "lower bound only" if below else "not determined"
    return "determined" if below else "upper bound only"


def static_profiles(space: StaticSpace, retained: Profiler, free: Profiler) -> dict[str, Any]:
    """Profiles of the retained set. That set holds mu_c, whose profile is the free set's."""
    origin, axes = space.parameters(np.zeros(5)), space.parameters(np.eye(5))
    profiles = {}
    for name in progress(STATIC, "static profiles"):
        gradient = axes[name] - origin[name]
        gradient[np.abs(gradient) < 1e-12 * abs(origin[name])] = 0
        profile = (free if name == "mu_c" else retained)(gradient, origin[name])
        profiles[name] = profile | {"verdict": verdict(profile)}
    return profiles


def cutoff_ranges(
    space: StaticSpace, static: Mapping[str, Any], cutoffs: Mapping[str, float]
) -> dict[str, Any]:
    """The j1 follow from the static set, so their ranges are those along its profiles."""

    def j1(point: Any) -> list[float]:
        model = with_cutoffs(space.macro, space.parameters(np.array(point)), cutoffs)
        return [getattr(model, name) for name in J1_NAMES]

    samples, open_ends = [], np.zeros((2, len(J1_NAMES)), dtype=bool)
    for name in set(STATIC) - {"mu_c"}:
        profile = static[name]
        values, points = ([known[key] for known in profile["curve"]] for key in ("value", "point"))
        lower, upper = profile["lower"] or values[0], profile["upper"] or values[-1]
        for value in np.clip(values, lower, upper):
            samples.append(j1([np.interp(value, values, axis) for axis in np.transpose(points)]))
        best = np.array(j1(points[values.index(profile["value"])]))
        if profile["upper"] is None:
            farther = np.where(np.array(STATIC) == name, 1e3, 1) * points[-1]
            change = np.subtract(j1(farther), samples[-1])
            open_ends |= np.array([-change, change]) > np.abs(samples[-1])
    lowest, highest = np.min(samples, axis=0), np.max(samples, axis=0)
    return {
        name: {
            "value": best[i],
            "lower": None if open_ends[0, i] else lowest[i],
            "upper": None if open_ends[1, i] else highest[i],
            "verdict": "follows the held mu_c" if name == "j1_c" else "follows the static set",
        }
        for i, name in enumerate(J1_NAMES)
    }


def dynamic_profiles(fit: DynamicFit, best: np.ndarray, margin: float | str) -> dict[str, Any]:
    sums = SUMS if fit.one_direction else THREE_SUMS
    margin = cost_margin(margin, fit.data, len(sums) + fit.base.curvature)
    profiler = Profiler(fit.residuals, best, fit.box, margin)
    names = FITTED_NAMES if fit.base.curvature else FITTED_NAMES[:-1]
    profiles = {}
    for name, gradient in (dict(zip(names, TO_NAMES, strict=False)) | sums).items():
        profile = profiler(np.array(gradient) * fit.unit)
        within = " and ".join(total for total in sums if name in total.split())
        profiles[name] = profile | {
            "verdict": f"known only in {within}" if within else verdict(profile)
        }
    return profiles
