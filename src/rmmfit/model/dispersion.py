"""Plane waves of the model: a 6 x 6 eigenproblem for any direction.

With u = psi sin(k n.x) and P = Psi cos(k n.x) the problem is real. The amplitudes are taken in
the wave's own frame (n, t), in the order (psi_n, Psi_nn, Psi_tt, psi_t, Psi_nt, Psi_tn). Along a
mirror of the square, the first three carry the pressure waves and the last three the shear waves.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rmmfit.errors import InputError
from rmmfit.model.parameters import Model
from rmmfit.model.tensors import Moduli, bilinear

WAVES = {"pressure": slice(0, 3), "shear": slice(3, 6)}


def _outer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., :, None] * b[..., None, :]


@dataclass(frozen=True)
class PlaneWaves:
    """The fields of the six unit amplitudes. Tensor indices come first, then k, then amplitude."""

    u: np.ndarray
    grad_u: np.ndarray
    p: np.ndarray
    curl_p: np.ndarray

    @classmethod
    def along(cls, angle: float, k: ArrayLike) -> "PlaneWaves":
        k = np.atleast_1d(np.asarray(k, dtype=float))[:, None]
        n = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
        t = np.array([-n[1], n[0]])
        u, p = np.zeros((2, len(k), 6)), np.zeros((2, 2, len(k), 6))
        u[..., 0], u[..., 3] = n[:, None], t[:, None]
        for amplitude, (a, b) in {1: (n, n), 2: (t, t), 4: (n, t), 5: (t, n)}.items():
            p[..., amplitude] = np.outer(a, b)[..., None]
        return cls(u, k * np.einsum("i...,j->ij...", u, n), p, k * np.einsum("ij...,j->i...", p, t))

    def stiffness(self, model: Model) -> np.ndarray:
        elastic = self.grad_u - self.p
        return (
            bilinear(model.e, elastic, elastic, _outer)
            + bilinear(model.micro, self.p, self.p, _outer)
            + model.curl_stiffness * _outer(self.curl_p, self.curl_p).sum(axis=0)
        )

    def mass(self, model: Model) -> np.ndarray:
        return (
            model.density * _outer(self.u, self.u).sum(axis=0)
            + bilinear(model.j1, self.p, self.p, _outer)
            + self.gradient_mass(model.j2, model.curl_inertia)
        )

    def gradient_mass(self, j2: Moduli, j_curl: float) -> np.ndarray:
        """The part of the mass that vanishes at k = 0."""
        curl = _outer(self.curl_p, self.curl_p).sum(axis=0)
        return bilinear(j2, self.grad_u, self.grad_u, _outer) + j_curl * curl


def eigenpairs(stiffness: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising frequencies of a stack of problems, and their modes as columns of unit mass."""
    inverse = np.linalg.inv(np.linalg.cholesky(mass))
    squares, vectors = np.linalg.eigh(inverse @ stiffness @ inverse.mT)
    return np.sqrt(np.maximum(squares, 0)), inverse.mT @ vectors


def dispersion(
    model: Model, k: ArrayLike, angle: float = 0.0, wave: str | None = None
) -> np.ndarray:
    """Angular frequencies, a row of six rising values for each wavenumber in `k`.

    `angle` is in degrees from the x axis. Along a mirror of the square (a multiple of 45°),
    `wave` selects the three "pressure" or the three "shear" branches.
    """
    if wave is not None and wave not in WAVES:
        raise InputError(f"wave must be 'pressure' or 'shear', not {wave!r}")
    if wave is not None and angle % 45:
        raise InputError(f"pressure and shear waves mix at {angle}°: leave `wave` out")
    block = WAVES[wave] if wave else slice(None)
    waves = PlaneWaves.along(angle, k)
    stiffness, mass = waves.stiffness(model), waves.mass(model)
    return eigenpairs(stiffness[:, block, block], mass[:, block, block])[0]
