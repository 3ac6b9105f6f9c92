"""What a model is made of: energy terms (the paper's section 2.1).

A term is a parameter times a basis tensor B, on a measure m of the motion:

    2W = sum of parameter * m . B m  over the stored terms
    2K = the same on the rate of m,  over the kinetic terms

The terms on one measure add up to a tensor, which must be positive.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rmmfit.model.tensors import Basis


class State(NamedTuple):
    """The motion at a point, as NumPy or UFL vectors. `grad_u` and `p` hold four parts each."""

    u: Any
    grad_u: Any
    p: Any
    curl_p: Any


class Components:
    """Solvers work with u, grad u, E = grad u - P and curl E, at these places of one vector.

    With E as the unknown, the consistent boundary condition is E . tangent = 0.
    """

    U, GRAD_U, E, CURL_E = slice(0, 2), slice(2, 6), slice(6, 10), slice(10, 12)
    CLASSICAL, COUNT = slice(0, 6), 12


_UNIT = np.eye(Components.COUNT)
_UNIT_STATE = State(
    u=_UNIT[Components.U],
    grad_u=_UNIT[Components.GRAD_U],
    p=_UNIT[Components.GRAD_U] - _UNIT[Components.E],
    curl_p=-_UNIT[Components.CURL_E],
)


@dataclass(frozen=True)
class Measure:
    """A linear function `of` the state, which holds this many `derivatives` of a displacement."""

    text: str
    latex: str
    derivatives: int
    of: Callable[[State], Any]

    def on_components(self, tensor: np.ndarray) -> np.ndarray:
        """A tensor on this measure, as a matrix on the `Components`."""
        measure = self.of(_UNIT_STATE)
        return measure.T @ tensor @ measure


DISPLACEMENT = Measure("u", "u", 0, lambda state: state.u)
GRADIENT = Measure("grad u", r"\nabla u", 1, lambda state: state.grad_u)
ELASTIC_DISTORTION = Measure("grad u - P", r"\nabla u - P", 1, lambda state: state.grad_u - state.p)
MICRO_DISTORTION = Measure("P", "P", 1, lambda state: state.p)
CURL = Measure("curl P", r"\mathrm{curl}\,P", 2, lambda state: state.curl_p)


@dataclass(frozen=True)
class Tensor:
    """A place for terms. It is positive definite, or if it `may_vanish`, semidefinite."""

    name: str
    measure: Measure
    kinetic: bool = False
    may_vanish: bool = False

    @property
    def unit(self) -> str:
        units = ("kg/m^3", "kg/m", "kg*m") if self.kinetic else ("N/m^4", "Pa", "N")
        return units[self.measure.derivatives]


# MACRO is no energy of the micromorphic model. With MICRO it fixes the tensor E on grad u - P.
MACRO = Tensor("macro", GRADIENT)
E = Tensor("e", ELASTIC_DISTORTION)
COSSERAT = Tensor("e", ELASTIC_DISTORTION, may_vanish=True)
MICRO = Tensor("micro", MICRO_DISTORTION)
CURVATURE = Tensor("curvature", CURL)

DENSITY = Tensor("density", DISPLACEMENT, kinetic=True)
J1 = Tensor("j1", MICRO_DISTORTION, kinetic=True)
J2 = Tensor("j2", GRADIENT, kinetic=True, may_vanish=True)
J_CURL = Tensor("j_curl", CURL, kinetic=True, may_vanish=True)


@dataclass(frozen=True)
class Term:
    """One parameter's part in the energy. `symbol` is its name in LaTeX."""

    tensor: Tensor
    basis: Basis
    symbol: str
