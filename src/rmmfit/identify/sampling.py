"""The ranges of the static parameters, and points that fill them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmmfit.model.materials import Material
from rmmfit.model.static_space import MU_C, StaticSpace

# The paper's ranges, without units. They start just inside micro = macro, where e is infinite.
LOWEST = np.array([1e-3, 1e-3, 1e-3, 0.0, 1.7e-5])
MU_STAR_REACH, HIGHEST_MU_C, HIGHEST_MU_LC2 = 10.0, 1.0, 5.0

# The paper's grid has this many levels of mu_star_micro for each level of another parameter.
GRID_ASPECT = 34 / 9

SOBOL_BITS = 30


def stiffest(macro: Material, phases: Sequence[Material]) -> np.ndarray:
    """The stiffest phase's (mu, mu_star, bulk) over the macro ones, kept between 2 and 10^4."""
    top = np.max([[m.mu, m.mu_star, m.moduli.bulk] for m in phases], axis=0)
    return np.clip(top / [macro.mu, macro.mu_star, macro.moduli.bulk], 2, 1e4)


@dataclass(frozen=True)
class Ranges:
    """A box of points of a `StaticSpace`, mapped to [-1, 1]^5 by log(point + offset)."""

    lower: np.ndarray
    upper: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, macro: Material, phases: Sequence[Material]) -> "Ranges":
        upper = stiffest(macro, phases) * [1, MU_STAR_REACH, 1] - 1
        offset = np.zeros(5)
        offset[MU_C] = 0.01 * min(1, macro.mu_star / macro.mu)
        return cls(LOWEST, np.r_[upper, HIGHEST_MU_C, HIGHEST_MU_LC2], offset)

    @property
    def log_span(self) -> np.ndarray:
        return np.log((self.upper + self.offset) / (self.lower + self.offset))

    def to_unit(self, points: np.ndarray) -> np.ndarray:
        return 2 * np.log((points + self.offset) / (self.lower + self.offset)) / self.log_span - 1

    def from_unit(self, unit: Any, xp: Any = np) -> Any:
        """Points in the precision of `unit`. `xp` is numpy or jax.numpy."""
        fields = [self.lower + self.offset, self.log_span, self.offset]
        low, span, offset = np.array(fields, dtype=unit.dtype)
        return low * xp.exp((unit + 1) / 2 * span) - offset


@dataclass(frozen=True)
class Sobol:
    """One of SciPy's scrambled Sobol sequences in [-1, 1], with direct access to any point.

    `bits` holds its first point and its direction numbers. With them stored, a shard needs neither
    to import scipy.stats nor to step through the points before its own.
    """

    bits: np.ndarray

    @classmethod
    def of(cls, dimension: int, seed: Sequence[int], count: int) -> "Sobol":
        """The sequence of `seed`, good for its first `count` points."""
        from scipy.stats import qmc

        engine = qmc.Sobol(dimension, bits=SOBOL_BITS, rng=np.random.default_rng(seed))
        points = [engine.random(1)[0]]
        # In Gray-code order, point 2^(i + 1) - 1 is the first point with direction i added.
        for i in range(count.bit_length()):
            engine.fast_forward(2**i - 1)
            points.append(engine.random(1)[0])
        bits = (np.array(points) * 2**SOBOL_BITS).astype(np.uint32)
        bits[1:] ^= bits[0]
        return cls(bits)

    def __getitem__(self, span: range) -> np.ndarray:
        index = np.arange(span.start, span.stop, dtype=np.uint32)[:, None]
        gray, bits = index ^ (index >> 1), np.tile(self.bits[0], (len(index), 1))
        for i, direction in enumerate(self.bits[1:]):
            bits ^= ((gray >> i) & 1) * direction
        return bits / 2 ** (SOBOL_BITS - 1) - 1


def sobol(dimension: int, seed: Sequence[int], count: int) -> np.ndarray:
    return Sobol.of(dimension, seed, count)[range(count)]


def grid(space: StaticSpace, ranges: Ranges, count: int, span: range) -> np.ndarray:
    """The points `span` of an evenly spaced grid of `count`, as in the paper.

    Its third axis is lambda_micro. The last level of mu_star_micro may be incomplete.
    """
    levels = max(2, round((count / GRID_ASPECT) ** 0.2))
    shape = np.array([max(2, math.ceil(count / levels**4)), *[levels] * 4])
    steps = np.stack(np.unravel_index(np.arange(span.start, span.stop), tuple(shape)), axis=1) / (
        shape - 1
    )
    steps = steps[:, [1, 0, 2, 3, 4]]
    points = ranges.lower + steps * (ranges.upper - ranges.lower)
    mu_share = space.macro.mu / space.macro.moduli.bulk
    lambda_span = max(ranges.upper[2] - mu_share * ranges.upper[0], ranges.upper[2] / 10)
    points[:, 2] = np.maximum(mu_share * points[:, 0] + steps[:, 2] * lambda_span, ranges.lower[2])
    return points
