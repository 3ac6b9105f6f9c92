"""The paper's cell and its published parameters, for tests to compare against."""

import json
from pathlib import Path

import pandas as pd

from rmmfit.model.materials import Material
from rmmfit.model.parameters import FITS, Model
from rmmfit.model.static_space import StaticSpace

DATA = Path(__file__).parent / "data"
PUBLISHED = json.loads((DATA / "published.json").read_text())
SIZE = 1e-3
ALUMINIUM = Material.isotropic(51.08e9, 26.32e9, 2700.0)
CROSS = {"shape": "cross", "length": 0.9, "width": 0.3, "material": "void"}
MACRO = Material(*(PUBLISHED["macro"][key] for key in ("lambda", "mu", "mu_star", "density")))
SPACE = StaticSpace(MACRO, SIZE)


def reference(name):
    return pd.read_csv(DATA / f"{name}.csv")


def published_model(fit):
    return Model(
        lambda_macro=MACRO.lam,
        mu_macro=MACRO.mu,
        mu_star_macro=MACRO.mu_star,
        density=MACRO.density,
        curvature=FITS[fit].curvature,
        **PUBLISHED["static"]["SS2"],
        **PUBLISHED["cutoffs"],
        **PUBLISHED["fits"][fit],
    )
