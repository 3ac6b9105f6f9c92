"""The fitted models against the resolved cell, on data that no fit has seen."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from rmmfit.fem.bloch import Bloch
from rmmfit.fem.diagrams import band_rows
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.fem.specimens import specimen_energies
from rmmfit.fem.static_model import StaticModel
from rmmfit.model.bands import FITTED
from rmmfit.model.dispersion import dispersion
from rmmfit.model.loads import AFFINE, MODES, Load, bending
from rmmfit.model.parameters import Model
from rmmfit.model.static_space import StaticSpace

BETWEEN = 22.5  # degrees


def unfitted_statics(
    resolved: ResolvedCell, model: Model, elements: int, sizes: Sequence[int]
) -> list[dict[str, Any]]:
    """A specimen twice as large as any of `sizes`, up to 12, and bending of two small ones."""
    space, specimen = StaticSpace(model.macro, resolved.cell.size), StaticModel(elements)
    point = space.points(vars(model))
    # With micro = macro and a stiff e, the model is the classical solid.
    classical = np.array([*[1e6 * model.mu_macro] * 4, *model.macro.moduli[:3], 0])
    larger = next(n for n in count(min(2 * max(sizes), 12)) if n not in sizes)
    cases: list[tuple[int, dict[str, Load]]] = [(larger, dict(zip(MODES, AFFINE, strict=True)))]
    cases += [(n, {"bending": bending}) for n in (2, 4)]
    rows = []
    for n, loads in cases:
        imposed = list(loads.values())
        truth = specimen_energies(resolved, n, imposed)
        predicted = specimen.energies(space.weights(point, n), imposed)
        for load, a, b, c in zip(
            loads, truth, predicted, specimen.energies(classical, imposed), strict=True
        ):
            rows.append({"load": load, "n": n, "resolved": a, "model": b})
            rows[-1] |= {"error": b / a - 1, "macro_error": c / a - 1}
    return rows


def unfitted_bands(resolved: ResolvedCell, models: Mapping[str, Model]) -> dict[str, Any]:
    """The six lowest branches between the two fitted directions, compared in rising order."""
    rows = band_rows(Bloch(resolved, 6), resolved.cell.size, [BETWEEN], FITTED.tolist())
    k, truth = [row["k"] for row in rows[::6]], np.reshape([row["omega"] for row in rows], (-1, 6))
    errors = {name: np.abs(dispersion(m, k, BETWEEN) / truth - 1) for name, m in models.items()}
    return {
        "angle": BETWEEN,
        "k": k,
        "resolved": truth,
        "fits": {
            name: {"mean_relative_error": error.mean(), "acoustic_error": error[:, :2].mean()}
            for name, error in errors.items()
        },
    }
