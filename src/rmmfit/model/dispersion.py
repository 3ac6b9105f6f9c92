"""Plane waves of a model: a 6 x 6 eigenproblem for any direction (the paper's section 3.2.1).

With u = psi sin(k n.x) and P = Psi cos(k n.x) the problem is real. The amplitudes are taken in
the wave's own frame (n, t), in the order (psi_n, Psi_nn, Psi_tt, psi_t, Psi_nt, Psi_tn). Along a
mirror of the model, the first three carry the pressure waves and the last three the shear waves.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rmmfit.errors import InputError
from rmmfit.model.continuum import Continuum
from rmmfit.model.micromorphic import Micromorphic
from rmmfit.model.tensors import parts
from rmmfit.model.terms import Measure, State

WAVES = {"pressure": slice(0, 3), "shear": slice(3, 6)}
BRANCHES = 6


@dataclass(frozen=True)
class PlaneWaves:
    """The `state` of the six unit amplitudes. Its arrays are indexed (component, k, amplitude)."""

    state: State

    @classmethod
    def along(cls, angle: float, k: ArrayLike) -> "PlaneWaves":
        k = np.atleast_1d(np.asarray(k, dtype=float))[:, None]
        n = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
        t = np.array([-n[1], n[0]])
        psi_n, psi_nn, psi_tt, psi_t, psi_nt, psi_tn = np.eye(BRANCHES)[:, None] * np.ones_like(k)
        outer = np.multiply.outer
        u = outer(n, psi_n) + outer(t, psi_t)
        p = outer(outer(n, n), psi_nn) + outer(outer(t, t), psi_tt)
        p += outer(outer(n, t), psi_nt) + outer(outer(t, n), psi_tn)
        grad_u = k * np.einsum("i...,j->ij...", u, n)
        curl_p = k * np.einsum("ij...,j->i...", p, t)
        return cls(State(u, np.array(parts(grad_u)), np.array(parts(p)), curl_p))

    def matrix(self, measure: Measure, tensor: np.ndarray) -> np.ndarray:
        """Of one tensor on one measure, indexed (k, amplitude, amplitude)."""
        measured = measure.of(self.state).swapaxes(0, 1)
        return measured.mT @ tensor @ measured

    def stiffness(self, model: Continuum) -> np.ndarray:
        return self._sum(model, kinetic=False)

    def mass(self, model: Continuum) -> np.ndarray:
        return self._sum(model, kinetic=True)

    def _sum(self, model: Continuum, kinetic: bool) -> np.ndarray:
        tensors = model.tensors()
        wanted = [tensor for tensor in tensors if tensor.kinetic == kinetic]
        return np.sum([self.matrix(tensor.measure, tensors[tensor]) for tensor in wanted], axis=0)


def eigenpairs(stiffness: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve stiffness v = omega^2 mass v for a stack of problems.

    The frequencies rise, and the modes are columns of unit mass.
    """
    inverse = np.linalg.inv(np.linalg.cholesky(mass))
    squares, vectors = np.linalg.eigh(inverse @ stiffness @ inverse.mT)
    return np.sqrt(np.maximum(squares, 0)), inverse.mT @ vectors


def dispersion(
    model: Micromorphic, k: ArrayLike, angle: float = 0.0, wave: str | None = None
) -> np.ndarray:
    """Angular frequencies, a row of six rising values for each wavenumber in `k`.

    `angle` is in degrees from the x axis. Along a mirror of the model (for a tetragonal one, a
    multiple of 45°), `wave` selects the three "pressure" or the three "shear" branches.
    """
    if wave is not None and wave not in WAVES:
        raise InputError(f"wave must be 'pressure' or 'shear', not {wave!r}")
    if wave is not None and model.mixes_waves(angle):
        raise InputError(f"pressure and shear waves mix at {angle}°: leave `wave` out")
    block = WAVES[wave] if wave else slice(None)
    waves = PlaneWaves.along(angle, k)
    stiffness, mass = waves.stiffness(model), waves.mass(model)
    return eigenpairs(stiffness[:, block, block], mass[:, block, block])[0]
