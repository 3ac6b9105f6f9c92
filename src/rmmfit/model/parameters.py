"""A whole relaxed micromorphic model."""

import math
from dataclasses import dataclass, fields, replace

from rmmfit.errors import InputError
from rmmfit.model.materials import Material, Scale
from rmmfit.model.tensors import Moduli, in_series

MACRO = ("lambda_macro", "mu_macro", "mu_star_macro", "density")
STATIC = ("mu_micro", "mu_star_micro", "lambda_micro", "mu_c", "mu_lc2")
J1 = ("j1_mu", "j1_lambda", "j1_mu_star", "j1_c")
J2 = ("j2_mu", "j2_lambda", "j2_mu_star", "j2_c")
UNITS = (
    dict.fromkeys(MACRO + STATIC, "Pa")
    | dict.fromkeys(J1 + J2, "kg/m")
    | {"density": "kg/m^3", "mu_lc2": "N", "j_curl": "kg*m"}
)

# Each fit's name, whether it has curvature, and the angles whose bands it is fitted to.
FITS = {
    "rrmm_1": (False, (0,)),
    "rmm_1": (True, (0,)),
    "rrmm_2": (False, (0, 45)),
    "rmm_2": (True, (0, 45)),
}


@dataclass(frozen=True, kw_only=True)
class Model:
    """The relaxed micromorphic model in plane strain, checked when built.

        2W = q(grad u - P; e) + q(P; micro) + mu_lc2 |curl P|^2
        2K = density |u'|^2 + q(P'; j1) + q(grad u'; j2) + j_curl |curl P'|^2

    Without `curvature` both curl terms are dropped, whatever `mu_lc2` and `j_curl` hold.
    """

    lambda_macro: float
    mu_macro: float
    mu_star_macro: float
    density: float
    mu_micro: float
    mu_star_micro: float
    lambda_micro: float
    mu_c: float
    mu_lc2: float
    j1_mu: float
    j1_lambda: float
    j1_mu_star: float
    j1_c: float
    j2_mu: float
    j2_lambda: float
    j2_mu_star: float
    j2_c: float
    j_curl: float
    curvature: bool

    def __post_init__(self) -> None:
        for field in fields(self):
            if not math.isfinite(getattr(self, field.name)):
                raise InputError(f"{field.name} must be a finite number")
        bulk_macro = self.lambda_macro + self.mu_macro
        positive = {
            "lambda_macro + mu_macro": bulk_macro,
            "mu_macro": self.mu_macro,
            "mu_star_macro": self.mu_star_macro,
            "density": self.density,
            "mu_micro - mu_macro": self.mu_micro - self.mu_macro,
            "mu_star_micro - mu_star_macro": self.mu_star_micro - self.mu_star_macro,
            "(lambda_micro + mu_micro) - (lambda_macro + mu_macro)": self.micro.bulk - bulk_macro,
            "j1_lambda + j1_mu": self.j1.bulk,
        } | {name: getattr(self, name) for name in ("j1_mu", "j1_mu_star", "j1_c")}
        if self.curvature:
            positive["mu_lc2"] = self.mu_lc2
        for name, value in positive.items():
            if value <= 0:
                raise InputError(f"{name} must be positive, but is {value:g}")
        names = ("mu_c", "mu_lc2", "j2_mu", "j2_mu_star", "j2_c", "j_curl")
        not_negative = {name: getattr(self, name) for name in names}
        for name, value in (not_negative | {"j2_lambda + j2_mu": self.j2.bulk}).items():
            if value < 0:
                raise InputError(f"{name} must not be negative, but is {value:g}")

    @property
    def macro(self) -> Material:
        return Material(self.lambda_macro, self.mu_macro, self.mu_star_macro, self.density)

    @property
    def micro(self) -> Moduli:
        return Moduli(self.lambda_micro + self.mu_micro, self.mu_micro, self.mu_star_micro)

    @property
    def e(self) -> Moduli:
        bulk, mu, mu_star = map(in_series, self.micro[:3], self.macro.moduli[:3])
        return Moduli(bulk, mu, mu_star, self.mu_c)

    @property
    def j1(self) -> Moduli:
        return Moduli(self.j1_lambda + self.j1_mu, self.j1_mu, self.j1_mu_star, self.j1_c)

    @property
    def j2(self) -> Moduli:
        return Moduli(self.j2_lambda + self.j2_mu, self.j2_mu, self.j2_mu_star, self.j2_c)

    @property
    def curl_stiffness(self) -> float:
        return self.mu_lc2 if self.curvature else 0.0

    @property
    def curl_inertia(self) -> float:
        return self.j_curl if self.curvature else 0.0

    def scaled(self, scale: Scale) -> "Model":
        """The same model in the units of `scale`."""
        length, modulus, density = scale.length, scale.modulus, scale.density
        unit = {
            "Pa": modulus,
            "N": modulus * length**2,
            "kg/m^3": density,
            "kg/m": density * length**2,
            "kg*m": density * length**4,
        }
        return replace(self, **{name: getattr(self, name) / unit[u] for name, u in UNITS.items()})
