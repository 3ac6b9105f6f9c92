"""The boundary displacements of the static tests, with lengths in specimen sides."""

from collections.abc import Callable
from functools import partial

import numpy as np

Load = Callable[[np.ndarray], np.ndarray]

STRAIN = 0.01

# Displacement gradients at unit strain. Mode i stores 2 * (bulk, mu, mu_star)[i] per volume.
MODES = {
    "volumetric": np.array([[1.0, 0.0], [0.0, 1.0]]),
    "deviatoric": np.array([[1.0, 0.0], [0.0, -1.0]]),
    "shear": np.array([[0.0, 1.0], [1.0, 0.0]]),
}


def affine(gradient: np.ndarray, points: np.ndarray) -> np.ndarray:
    return STRAIN * points @ gradient.T


def bending(points: np.ndarray) -> np.ndarray:
    """Plane sections that stay plane and normal, with STRAIN in the top and bottom fibres."""
    x, y = points.T
    return STRAIN * np.c_[2 * x * y, -(x**2)]


AFFINE: list[Load] = [partial(affine, gradient) for gradient in MODES.values()]
