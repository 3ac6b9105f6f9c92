"""The three affine loads of the size-effect tests."""

import numpy as np

STRAIN = 0.01

# Displacement gradients at unit strain. Mode i stores 2 * (bulk, mu, mu_star)[i] per volume.
MODES = {
    "volumetric": np.array([[1.0, 0.0], [0.0, 1.0]]),
    "deviatoric": np.array([[1.0, 0.0], [0.0, -1.0]]),
    "shear": np.array([[0.0, 1.0], [1.0, 0.0]]),
}
