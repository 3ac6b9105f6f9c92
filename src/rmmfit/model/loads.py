"""The boundary displacements of the static tests, with lengths in specimen sides."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

Load = Callable[[np.ndarray], np.ndarray]

STRAIN = 0.01

# The paper's displacement gradients at unit strain (section 3.1.3). In a tetragonal solid, mode i
# stores 2 * (bulk, mu, mu_star)[i] per volume.
MODES = {
    "volumetric": np.array([[1.0, 0.0], [0.0, 1.0]]),
    "deviatoric": np.array([[1.0, 0.0], [0.0, -1.0]]),
    "shear": np.array([[0.0, 1.0], [1.0, 0.0]]),
}

# An orthotropic solid needs these too, which tell x from y.
STRETCHES = {"stretch_x": np.diag([1.0, 0.0]), "stretch_y": np.diag([0.0, 1.0])}
GRADIENTS = MODES | STRETCHES


def affine(gradient: np.ndarray, points: np.ndarray) -> np.ndarray:
    return STRAIN * points @ gradient.T


def bending(points: np.ndarray) -> np.ndarray:
    """Plane sections that stay plane and normal, with STRAIN in the top and bottom fibres."""
    x, y = points.T
    return STRAIN * np.c_[2 * x * y, -(x**2)]


def affine_loads(modes: Iterable[str]) -> list[Load]:
    return [partial(affine, GRADIENTS[mode]) for mode in modes]


AFFINE = affine_loads(MODES)
