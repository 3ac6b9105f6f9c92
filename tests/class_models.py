"""A made-up model of each lower symmetry class, for cells of unit size."""

from dataclasses import replace

from rmmfit.model.parameters import IsotropicModel, OrthotropicModel

ORTHOTROPIC = OrthotropicModel(
    **{"c11_macro": 4.0, "c22_macro": 2.0, "c12_macro": 0.7, "c66_macro": 0.4, "density": 1.5},
    **{"c11_micro": 7.0, "c22_micro": 5.0, "c12_micro": 2.0, "c66_micro": 2.4},
    **{"mu_c": 0.3, "mu_lc2_x": 0.08, "mu_lc2_y": 0.2},
    **{"j1_c11": 0.2, "j1_c22": 0.09, "j1_c12": -0.04, "j1_c66": 0.08, "j1_c": 0.004},
    **{"j2_c11": 0.09, "j2_c22": 0.04, "j2_c12": 0.02, "j2_c66": 0.03, "j2_c": 0.03},
    **{"j_curl_x": 0.002, "j_curl_y": 0.006},
    curvature=True,
)
ISOTROPIC = IsotropicModel(
    **{"lambda_macro": 2.0, "mu_macro": 1.0, "density": 1.5},
    **{"lambda_micro": 2.5, "mu_micro": 3.0, "mu_c": 0.3, "mu_lc2": 0.1},
    **{"j1_mu": 0.07, "j1_lambda": 0.03, "j1_c": 0.02},
    **{"j2_mu": 0.02, "j2_lambda": 0.03, "j2_c": 0.05, "j_curl": 0.003},
    curvature=True,
)


def turned(model):
    """An orthotropic model turned by 90°."""
    swaps = [("c11", "c22"), ("c22", "c11"), ("_x", "_y"), ("_y", "_x")]
    return replace(
        model,
        **{
            name: getattr(model, name.replace(old, new))
            for name in model.terms()
            for old, new in swaps
            if old in name
        },
    )


def as_orthotropic(model):
    """A tetragonal model in the parameters of the lower class."""
    values = {name: getattr(model, name) for name in ("density", "mu_c", "j1_c", "j2_c")}
    for name in ("{}_macro", "{}_micro", "j1_{}", "j2_{}"):
        lam, mu, mu_star = (getattr(model, name.format(p)) for p in ("lambda", "mu", "mu_star"))
        voigt = {"c11": lam + 2 * mu, "c22": lam + 2 * mu, "c12": lam, "c66": mu_star}
        values |= {name.format(entry): value for entry, value in voigt.items()}
    values |= {f"{n}_{row}": getattr(model, n) for n in ("mu_lc2", "j_curl") for row in "xy"}
    return OrthotropicModel(**values, curvature=model.curvature)
