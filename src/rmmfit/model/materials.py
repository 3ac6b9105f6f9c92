"""Classical materials, and the units in which solvers work."""

import math
from dataclasses import dataclass, replace

from rmmfit.errors import InputError
from rmmfit.model.tensors import Moduli


@dataclass(frozen=True)
class Scale:
    """Reference quantities in SI. Solvers divide by them, so that their numbers are near one."""

    length: float
    modulus: float
    density: float

    @property
    def omega(self) -> float:
        return math.sqrt(self.modulus / self.density) / self.length


@dataclass(frozen=True)
class Material:
    """A tetragonal Cauchy solid in the plane: 2W = q(grad u), 2K = density |u'|^2."""

    lam: float
    mu: float
    mu_star: float
    density: float

    def __post_init__(self) -> None:
        positive = {
            "lambda + mu": self.lam + self.mu,
            "mu": self.mu,
            "mu_star": self.mu_star,
            "density": self.density,
        }
        for name, value in positive.items():
            if not 0 < value < math.inf:
                raise InputError(f"{name} must be positive and finite, but is {value:g}")

    @classmethod
    def isotropic(cls, lam: float, mu: float, density: float) -> "Material":
        return cls(lam, mu, mu, density)

    def in_plane_stress(self) -> "Material":
        """A thin plate of this isotropic solid. Only lambda changes, to 2 lam mu / (lam + 2 mu)."""
        return replace(self, lam=2 * self.lam * self.mu / (self.lam + 2 * self.mu))

    @property
    def moduli(self) -> Moduli:
        return Moduli(self.lam + self.mu, self.mu, self.mu_star)

    def scaled(self, scale: Scale) -> "Material":
        g = scale.modulus
        return Material(self.lam / g, self.mu / g, self.mu_star / g, self.density / scale.density)
