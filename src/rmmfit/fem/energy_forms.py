"""A continuum's energies as UFL expressions, for the workflow's solvers and for users' own."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import ufl

from rmmfit.errors import InputError
from rmmfit.model.continuum import Continuum
from rmmfit.model.symmetry import SYMMETRIES
from rmmfit.model.tensors import SYMMETRIC, parts
from rmmfit.model.terms import GRADIENT, State


def strain_energy(model: Continuum, u: Any, p: Any, v: Any = None, q: Any = None) -> Any:
    """W of the displacement `u` and the 2 x 2 micro-distortion `p`, whose rows are in H(curl).

    With a second pair of fields it gives the bilinear form, without the factor one half. So
    `strain_energy(model, u, P, v, Q) * dx` is the stiffness for trial (u, P) and test (v, Q).
    """
    return _energy(model, u, p, v, q, kinetic=False)


def kinetic_energy(model: Continuum, u: Any, p: Any, v: Any = None, q: Any = None) -> Any:
    """K of the rates `u` and `p`, or with test fields the mass form, as for `strain_energy`."""
    return _energy(model, u, p, v, q, kinetic=True)


def _energy(model: Continuum, u: Any, p: Any, v: Any, q: Any, kinetic: bool) -> Any:
    if u.ufl_shape != (2,) or p.ufl_shape != (2, 2) or (v is None) != (q is None):
        raise InputError(
            "give a vector u and a 2 x 2 tensor P, and either both test fields or none"
        )
    trial = _state(u, p)
    factor, test = (0.5, trial) if v is None else (1.0, _state(v, q))
    return factor * sum(
        _contracted(matrix.tolist(), matrix != 0, tensor.measure.of(trial), tensor.measure.of(test))
        for tensor, matrix in model.tensors().items()
        if tensor.kinetic == kinetic
    )


def _state(u: Any, p: Any) -> State:
    curl = [p[row, 1].dx(0) - p[row, 0].dx(1) for row in range(2)]
    vectors = map(ufl.as_vector, (parts(ufl.grad(u)), parts(p), curl))
    return State(u, *vectors)


def components(u: Any, e_rows: Sequence[Any] = (), grad_u: Any = None) -> list[Any]:
    """The `Components` of a displacement and of the two rows of E = grad u - P.

    Without rows they are the classical ones alone. `grad_u` may replace the plain gradient, as in
    an absorbing layer.
    """
    classical = [u[0], u[1], *parts(ufl.grad(u) if grad_u is None else grad_u)]
    if not e_rows:
        return classical
    return [*classical, *parts(ufl.as_tensor(list(e_rows))), *map(ufl.curl, e_rows)]


def weak_form(matrix: Any, trial: Sequence[Any], test: Sequence[Any]) -> Any:
    """The integrand conj(test) . matrix trial, for two lists of `components`.

    `matrix` is a UFL constant or field that holds `Continuum.at_frequency`, `stiffness` or `mass`,
    or their classical block. The form is the same for all models, so they share its compiled code.
    """
    pattern = _coupled_components()[: len(test), : len(trial)]
    return _contracted(matrix, pattern, trial, test)


def _contracted(matrix: Any, pattern: np.ndarray, trial: Any, test: Any) -> Any:
    return sum(
        matrix[i][j] * ufl.inner(trial[j], test[i]) for i, j in np.argwhere(pattern).tolist()
    )


@cache
def _coupled_components() -> np.ndarray:
    """Which entries of a matrix on the `Components` any model can fill."""
    anisotropic = np.zeros((4, 4))
    anisotropic[SYMMETRIC, SYMMETRIC] = 1
    pattern = GRADIENT.on_components(anisotropic) != 0
    for symmetry in SYMMETRIES.values():
        for term in symmetry.model.terms().values():
            pattern |= term.tensor.measure.on_components(term.basis.matrix) != 0
    return pattern
