"""The five static parameters as dimensionless distances from their lower bounds.

A point is (mu_micro / mu_macro - 1, mu_star_micro / mu_star_macro - 1,
bulk_micro / bulk_macro - 1, mu_c / mu_macro, mu_lc2 / (mu_macro size^2)). It is admissible where
the fourth is not negative and the others are positive. The map to the parameters is affine.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmmfit.model.loads import STRAIN
from rmmfit.model.materials import Material
from rmmfit.model.parameters import STATIC

# The coordinates of (bulk, mu, mu_star), which are also those that the three modes load.
OF_MODE = [2, 0, 1]
MU_C, MU_LC2 = 3, 4


@dataclass(frozen=True)
class StaticSpace:
    """The admissible static parameters of a cell with these macro moduli and this size."""

    macro: Material
    size: float

    @property
    def macro_energies(self) -> np.ndarray:
        """Energy per volume of each mode without size effects."""
        return 2 * STRAIN**2 * np.array(self.macro.moduli[:3])

    def parameters(self, points: np.ndarray) -> dict[str, Any]:
        """The parameters in SI, by name."""
        bulk, mu, mu_star = np.moveaxis(self._micro(points), -1, 0)
        mu_c, mu_lc2 = self.macro.mu * points[..., MU_C], self.macro.mu * points[..., MU_LC2]
        values = mu, mu_star, bulk - mu, mu_c, mu_lc2 * self.size**2
        return dict(zip(STATIC, values, strict=True))

    def points(self, parameters: Mapping[str, Any]) -> np.ndarray:
        mu, mu_star, lam, mu_c, mu_lc2 = (np.asarray(parameters[name]) for name in STATIC)
        macro = self.macro.moduli
        excess = [mu / macro.mu - 1, mu_star / macro.mu_star - 1, (lam + mu) / macro.bulk - 1]
        return np.stack([*excess, mu_c / macro.mu, mu_lc2 / (macro.mu * self.size**2)], axis=-1)

    def weights(self, points: np.ndarray, n: Any) -> np.ndarray:
        """The eight weights in Pa for specimens of n x n cells: e (4), micro (3) and curl."""
        points, n = np.broadcast_arrays(points, np.asarray(n)[..., None])
        micro = self._micro(points)
        e = micro * self.macro.moduli[:3] / (micro - self.macro.moduli[:3])
        mu_c, curl = points[..., MU_C, None], points[..., MU_LC2, None] / n[..., :1] ** 2
        return np.concatenate([e, self.macro.mu * mu_c, micro, self.macro.mu * curl], axis=-1)

    def weight_derivatives(self, point: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
        """Indexed (size, weight, coordinate)."""
        macro, derivatives = np.array(self.macro.moduli[:3]), np.zeros((len(sizes), 8, 5))
        derivatives[:, [0, 1, 2], OF_MODE] = -macro / point[OF_MODE] ** 2
        derivatives[:, [4, 5, 6], OF_MODE] = macro
        derivatives[:, 3, MU_C] = self.macro.mu
        derivatives[:, 7, MU_LC2] = self.macro.mu / np.square(sizes)
        return derivatives

    def _micro(self, points: np.ndarray) -> np.ndarray:
        return (1 + points[..., OF_MODE]) * self.macro.moduli[:3]
