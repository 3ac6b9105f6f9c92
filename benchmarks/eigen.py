"""ARPACK with SuperLU, as the peers' users solve Hermitian problems."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from benchmarks.paper import BRANCHES, OMEGA

SHIFT = -0.1


def frequencies(stiffness: Any, mass: Any) -> np.ndarray:
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
    factor = splu((stiffness - SHIFT * mass).tocsc(), options={"SymmetricMode": True}, **options)
    inverse = LinearOperator(mass.shape, factor.solve, dtype=complex)
    # One more than wanted, or a copy of a double frequency goes missing.
    squares = eigsh(stiffness, BRANCHES + 1, mass, SHIFT, OPinv=inverse, tol=1e-6)[0]
    return np.sqrt(np.abs(np.sort(squares)[:-1])) * OMEGA
