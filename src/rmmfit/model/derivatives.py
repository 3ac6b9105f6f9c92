"""Exact derivatives of short formulas, without writing them out."""

from collections.abc import Callable

import numpy as np

STEP = 1e-30


def with_derivatives(
    function: Callable[[np.ndarray], np.ndarray], point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The value at `point`, and its derivatives with the coordinate as their last axis.

    The complex step f'(x) = Im f(x + ih) / h takes no difference, so it is exact to rounding.
    `function` must be analytic, and take a stack of points.
    """
    stepped = function(point + 1j * STEP * np.eye(len(point)))
    return stepped[0].real, np.moveaxis(stepped.imag, 0, -1) / STEP
