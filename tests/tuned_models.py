"""A made-up tuned model of each symmetry class, for cells of unit size."""

from dataclasses import asdict

from class_models import ISOTROPIC, ORTHOTROPIC

from rmmfit.model.parameters import Model
from rmmfit.model.tuned import tuned_class


def tuned(model, resonators=0, **further):
    """Any further term that isn't given is zero."""
    made = tuned_class(type(model), resonators)
    values = dict.fromkeys(made.terms(), 0.0) | asdict(model)
    return made(**values | {"curvature": False, "window": (0, 2)} | further)


SQUARE = Model(
    **{"lambda_macro": 0.6, "mu_macro": 0.8, "mu_star_macro": 0.5, "density": 1.5},
    **{"lambda_micro": 1.5, "mu_micro": 1.5, "mu_star_micro": 1.2, "mu_c": 0.3, "mu_lc2": 0},
    **{"j1_mu": 0.02, "j1_lambda": 0.03, "j1_mu_star": 0.01, "j1_c": 0.01, "j_curl": 0},
    **{"j2_mu": 0.01, "j2_lambda": 0.02, "j2_mu_star": 0.02, "j2_c": 0.005},
    curvature=False,
)
ALL_SIDES = {"k_n": 0.05, "k_t": 0.08, "m_n": -0.1, "m_t": 0.06, "j_n": 0.01, "j_t": -0.02}
EACH_SIDE = {
    **{f"{name}_x": value for name, value in ALL_SIDES.items()},
    **{f"{name}_y": 0.6 * value + 0.01 for name, value in ALL_SIDES.items()},
    **{"m_corner_x": 0.02, "m_corner_y": -0.01},
}
TUNED = {
    "tetragonal": tuned(SQUARE, 1, **ALL_SIDES, m_corner=0.02, mass_1=0.6, omega_1=0.5),
    "isotropic": tuned(ISOTROPIC, 2, **EACH_SIDE, mass_1=0.6, omega_1=0.5, mass_2=0.1, omega_2=1.7),
    "orthotropic": tuned(
        ORTHOTROPIC, 1, **EACH_SIDE, mass_1_x=0.6, mass_1_y=0.4, omega_1_x=0.5, omega_1_y=0.8
    ),
}
