"""The outlines of the shapes that a config lists."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

VOID = "void"


def _rectangle(width: float, height: float) -> np.ndarray:
    return (np.array([1, -1, -1, 1]) * width + np.array([1j, 1j, -1j, -1j]) * height) / 2


def radii(shape: Mapping[str, Any]) -> tuple[float, float] | None:
    """The semi-axes of a round shape."""
    if shape["shape"] == "circle":
        return shape["radius"], shape["radius"]
    return tuple(shape["radii"]) if shape["shape"] == "ellipse" else None


def centre(shape: Mapping[str, Any]) -> complex:
    return complex(*shape.get("centre", (0, 0)))


def rotation(shape: Mapping[str, Any]) -> float:
    return float(np.radians(shape.get("rotation", 0)))


def corners(shape: Mapping[str, Any]) -> np.ndarray:
    """The corners as x + iy, rotated and placed. A round shape gives those of its box."""
    match shape["shape"], radii(shape):
        case _, (a, b):
            local = _rectangle(2 * a, 2 * b)
        case "square", _:
            local = _rectangle(shape["side"], shape["side"])
        case "rectangle", _:
            local = _rectangle(shape["width"], shape["height"])
        case "cross", _:
            long, wide = shape["length"] / 2, shape["width"] / 2
            arm = np.array([long - 1j * wide, long + 1j * wide, wide + 1j * wide])
            local = np.concatenate([arm * turn for turn in (1, 1j, -1, -1j)])
        case _:
            local = np.array(shape["points"]) @ [1, 1j]
    return centre(shape) + np.exp(1j * rotation(shape)) * local


def periodic_shifts(shape: Mapping[str, Any]) -> list[complex]:
    """The shifts by whole cells of those copies of the shape that may reach the cell."""
    outline = corners(shape)
    reach = 0.5 + 1e-7
    xs, ys = (
        range(int(np.ceil(-reach - axis.max())), int(np.floor(reach - axis.min())) + 1)
        for axis in (outline.real, outline.imag)
    )
    return [complex(x, y) for x, y in product(xs, ys)]
