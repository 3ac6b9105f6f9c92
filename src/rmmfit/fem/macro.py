"""The resolved cell's macro moduli and size effects in SI, ready to store."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from rmmfit.fem.resolved import ResolvedCell
from rmmfit.fem.specimens import homogenise, size_effects
from rmmfit.geometry.checks import asymmetry
from rmmfit.model.loads import MODES, STRAIN

# The most that a cell may lack of the square's symmetry. A coarse mesh of a symmetric outline
# moves several per cent of an inclusion.
STIFFNESS_ASYMMETRY, SHAPE_ASYMMETRY = 0.01, 0.08

# From Voigt's components to the three modes, each of unit strain.
TO_MODES = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2]])


def macro_moduli(resolved: ResolvedCell) -> dict[str, Any]:
    """The content of macro.json. The three moduli are those of the nearest tetragonal tensor."""
    voigt, density = homogenise(resolved)
    in_modes = TO_MODES @ voigt @ TO_MODES.T / 4
    bulk, mu, mu_star = moduli = np.diag(in_modes)
    coupling = np.abs(in_modes / np.sqrt(np.outer(moduli, moduli)) - np.eye(3)).max()
    lack = {"stiffness": 2 * coupling, "shape": asymmetry(resolved.cell.mesh)}
    cell = resolved.cell
    return {
        "lambda": bulk - mu,
        "mu": mu,
        "mu_star": mu_star,
        "density": density,
        "voigt": voigt,
        "size": cell.size,
        "asymmetry": lack,
        "tetragonal": lack["stiffness"] < STIFFNESS_ASYMMETRY and lack["shape"] < SHAPE_ASYMMETRY,
        "size_effect": (size_effects(resolved, [1]) / (2 * STRAIN**2 * moduli)).max() - 1,
        "phases": {
            name: {"lambda": m.lam, "mu": m.mu, "density": m.density}
            for name, m in zip(cell.mesh.names, cell.phases, strict=True)
        },
        "unknowns": resolved.points.size,
    }


def energy_rows(resolved: ResolvedCell, sizes: Sequence[int]) -> list[dict[str, Any]]:
    energies = size_effects(resolved, sizes).ravel()
    return [
        {"mode": mode, "n": n, "energy_density": energy}
        for (n, mode), energy in zip(product(sizes, MODES), energies, strict=True)
    ]
