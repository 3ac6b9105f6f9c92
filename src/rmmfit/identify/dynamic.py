"""The inertia of the model: j1 from the cut-offs, j2 and j_curl from the dispersion curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from rmmfit.errors import InputError, SolverError
from rmmfit.identify.gauss_newton import Box, gauss_newton
from rmmfit.identify.sampling import sobol
from rmmfit.model.dispersion import WAVES, PlaneWaves, eigenpairs
from rmmfit.model.materials import Material, Scale
from rmmfit.model.parameters import FITS, J1_NAMES, J2_NAMES, STATIC, Model
from rmmfit.model.tensors import Moduli
from rmmfit.model.terms import CURL, GRADIENT

FITTED_NAMES = (*J2_NAMES, "j_curl")

# None of the unknowns may be negative. The matrix turns them into FITTED_NAMES.
UNKNOWNS = ("j2_lambda + j2_mu", "j2_mu", "j2_mu_star", "j2_c", "j_curl")
TO_NAMES = np.eye(5)
TO_NAMES[:2, :2] = [[0, 1], [1, -1]]

# One direction fixes only two sums. They are split as the paper's are: j2_lambda = j2_mu and
# j2_c = j2_mu_star.
SUMS = {"j2_lambda + 2 j2_mu": [1, 1, 0, 0, 0], "j2_mu_star + j2_c": [0, 0, 1, 1, 0]}
EVEN_SPLIT = np.array([[2, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1]]).T

# Along this direction q(grad u; j2) changes by a multiple of det grad u, which no plane wave feels.
# So two directions fix only three sums, and the fit takes the middle of what positivity leaves.
UNFELT = np.array([1, -1, -1, 1, 0])
THREE_SUMS = SUMS | {"j2_mu + j2_c": [0, 1, 0, 1, 0]}

# In units of the inertia that matches the stiffness at the highest acoustic frequency.
CAP, FLOOR = 1e4, 1e-3


def with_cutoffs(
    macro: Material, static: Mapping[str, float], cutoffs: Mapping[str, float]
) -> Model:
    """The reduced model whose j1 gives the `cutoffs`, and which has no other micro-inertia."""
    model = Model(
        lambda_macro=macro.lam,
        mu_macro=macro.mu,
        mu_star_macro=macro.mu_star,
        density=macro.density,
        curvature=False,
        **{name: static[name] for name in STATIC},
        **dict.fromkeys(J1_NAMES, 1.0),
        **dict.fromkeys(FITTED_NAMES, 0.0),
    )
    stiffness = np.add(model.e, model.micro)
    bulk, mu, mu_star, c = (stiffness / [cutoffs[part] ** 2 for part in Moduli._fields]).tolist()
    return replace(model, j1_mu=mu, j1_lambda=bulk - mu, j1_mu_star=mu_star, j1_c=c)


def weighted(
    branches: pd.DataFrame, weights: Sequence[float], errors: str, window: Sequence[float] | None
) -> pd.DataFrame:
    """The branches with a `weight` on each misfit, as if each direction had five wavenumbers."""
    weight = np.take(weights, branches.branch) / (branches.omega if errors == "relative" else 1)
    weight = weight * np.sqrt(5 / branches.groupby("angle").k.transform("nunique"))
    if window:
        weight *= branches.omega.between(*window)
    for wave in WAVES:
        if not weight[(branches.angle == 0) & (branches.wave == wave)].any():
            raise InputError(
                f"dynamic.window and dynamic.weights leave no {wave} wave at 0° to fit. The "
                f"branches run from {branches.omega.min():.4g} to {branches.omega.max():.4g} rad/s."
            )
    return branches.assign(weight=weight)


class DynamicFit:
    """The least-squares problem of one of `FITS`. Its points are the unknowns over `unit`."""

    def __init__(self, name: str, base: Model, branches: pd.DataFrame, size: float) -> None:
        curvature, angles = FITS[name]
        self.name, self.one_direction = name, len(angles) == 1
        self.base = replace(base, curvature=curvature)
        acoustic = branches.omega[branches.branch == 0].max()
        self.unit = np.array([*[base.mu_macro] * 4, base.mu_lc2]) / acoustic**2
        cap = np.array([*[CAP] * 4, CAP * curvature])
        self.box = Box(np.zeros(5), cap, cap, np.full(5, FLOOR))

        scale = Scale(size, base.mu_macro, base.density)
        model = self.base.scaled(scale)
        units = np.diag(self.unit / (base.density * size ** np.array([2, 2, 2, 2, 4])))
        rows = branches[branches.angle.isin(angles)].sort_values(["angle", "wave", "k", "branch"])
        blocks = []
        for (angle, wave), curve in rows.groupby(["angle", "wave"]):
            waves = PlaneWaves.along(angle, curve.k.unique() * size)
            terms = [
                waves.matrix(GRADIENT, np.diag(u[:4])) + waves.matrix(CURL, u[4] * np.eye(2))
                for u in units
            ]
            matrices = np.array([waves.stiffness(model), waves.mass(model), *terms])
            blocks.append(matrices[..., WAVES[wave], WAVES[wave]])
        stacked = np.concatenate(blocks, axis=1)
        self._stiffness, self._mass, self._terms = stacked[0], stacked[1], stacked[2:]
        self.data = int(np.count_nonzero(rows.weight))
        self.norm = float(np.linalg.norm(rows.weight * rows.omega))
        self._weight = rows.weight.to_numpy() * scale.omega / self.norm
        self._omega = rows.omega.to_numpy() / scale.omega

    def residuals(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Weighted differences over `norm`, and their derivatives: d omega = -omega v.dM v / 2."""
        omega, modes = eigenpairs(self._stiffness, self._mass + np.tensordot(point, self._terms, 1))
        slopes = -omega * (modes * (self._terms @ modes)).sum(axis=-2) / 2
        misfit = omega.ravel() - self._omega
        return self._weight * misfit, self._weight[:, None] * slopes.reshape(5, -1).T

    def cost(self, point: np.ndarray) -> float:
        return float(np.sum(self.residuals(point)[0] ** 2) * self.norm**2)

    def model(self, point: np.ndarray) -> Model:
        values = (TO_NAMES @ (point * self.unit)).tolist()
        return replace(self.base, **dict(zip(FITTED_NAMES, values, strict=True)))

    def point(self, model: Model) -> np.ndarray:
        return np.array([*model.j2, model.curl_inertia]) / self.unit

    def summary(self, point: np.ndarray) -> dict[str, Any]:
        """One fit of dynamic.json."""
        fitted = self._weight > 0
        errors = self.residuals(point)[0][fitted] / (self._weight * self._omega)[fitted]
        capped = point >= CAP * (1 - 1e-9)
        return {
            "cost": self.cost(point),
            "angles": FITS[self.name][1],
            "mean_relative_error": np.abs(errors).mean(),
            **{name: getattr(self.model(point), name) for name in FITTED_NAMES},
            "on_cap": [name for name, flag in zip(UNKNOWNS, capped, strict=True) if flag],
        }

    def solve(self, starts: int, seed: int) -> np.ndarray:
        """The lowest minimum from `starts` points, spread over four decades."""
        spread = EVEN_SPLIT if self.one_direction else np.eye(5)
        spread = spread if self.base.curvature else spread[:, :-1]

        def residuals(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            r, jacobian = self.residuals(spread @ z)
            return r, jacobian @ spread

        rough = [
            least_squares(
                lambda z: residuals(z)[0], start, lambda z: residuals(z)[1], (0, CAP), ftol=1e-5
            )
            for start in 10 ** (2 * sobol(spread.shape[1], [seed, 5], starts) - 1)
        ]
        best = min(rough, key=lambda result: result.cost).x
        # SciPy stays strictly inside its bounds. This step lands on them.
        cap = CAP / spread.max(axis=0)
        descent = gauss_newton(residuals, best, Box(0 * cap, cap, cap, 0 * cap + FLOOR), 1e-12)
        if not descent.converged and descent.history[-100].cost > descent.cost * (1 + 1e-4):
            raise SolverError(f"the fit {self.name} was still descending at its last iteration")
        return spread @ descent.point if self.one_direction else _centred(spread @ descent.point)


def _centred(point: np.ndarray) -> np.ndarray:
    ahead, behind = point[UNFELT < 0].min(), point[UNFELT > 0].min()
    return point + UNFELT * (ahead - behind) / 2
