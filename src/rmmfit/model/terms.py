"""What a model is made of: energy terms (the paper's section 2.1).

A term is a parameter times a basis tensor B, on a measure m of the motion:

    2W = sum of parameter * m . B m  over the stored terms
    2K = the same on the rate of m,  over the kinetic terms

The terms on one measure add up to a tensor. In the bulk it must be positive. On an interface it
corrects the bulk's energy, and may have any sign.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rmmfit.model.tensors import Basis, from_parts


class State(NamedTuple):
    """The motion at a point, as NumPy or UFL vectors. `grad_u` and `p` hold four parts each.

    `r` has the displacement of each resonator, and `normal` is that of an interface.
    """

    u: Any
    grad_u: Any
    p: Any
    curl_p: Any
    r: Sequence[Any] = ()
    normal: Any = None


class Place(IntEnum):
    """Where an energy lies. The value counts the dimensions that it lacks."""

    BULK, INTERFACE, CORNER = range(3)


class Components:
    """Solvers work with u, grad u, E = grad u - P and curl E, at these places of one vector.

    With E as the unknown, the consistent boundary condition is E . tangent = 0.
    """

    U, GRAD_U, E, CURL_E = slice(0, 2), slice(2, 6), slice(6, 10), slice(10, 12)
    CLASSICAL, COUNT = slice(0, 6), 12


@cache
def unit_state(resonators: int = 0, normal: tuple[float, float] | None = None) -> State:
    """The state as matrices on the `Components`, followed by x and y of each resonator."""
    unit = np.eye(Components.COUNT + 2 * resonators)
    return State(
        u=unit[Components.U],
        grad_u=unit[Components.GRAD_U],
        p=unit[Components.GRAD_U] - unit[Components.E],
        curl_p=-unit[Components.CURL_E],
        r=list(unit[Components.COUNT :].reshape(resonators, 2, len(unit))),
        normal=normal,
    )


@dataclass(frozen=True)
class Measure:
    """A linear function `of` the state, which holds this many `derivatives` of a displacement."""

    text: str
    latex: str
    derivatives: int
    of: Callable[[State], Any]
    place: Place = Place.BULK

    def on_components(self, tensor: np.ndarray, state: State | None = None) -> np.ndarray:
        """A tensor on this measure, or a stack of them, as a matrix on a `unit_state`."""
        measure = np.asarray(self.of(state or unit_state()))
        return measure.T @ tensor @ measure


def _in_frame(vector: Sequence[Any], normal: Any) -> list[Any]:
    """A vector's normal and tangential part, on an interface along x and then on one along y.

    In a square, the two pairs count with n_y^2 and n_x^2. So one formula serves all sides.
    """
    n_x, n_y = normal[0], normal[1]
    across, along = n_x * vector[0] + n_y * vector[1], n_x * vector[1] - n_y * vector[0]
    return [n_y * across, n_y * along, n_x * across, n_x * along]


def _trace(state: State) -> list[Any]:
    return _in_frame(state.u, state.normal)


def _slope(state: State) -> list[Any]:
    """Of u along the tangent (-n_y, n_x)."""
    n = state.normal
    return _in_frame([n[0] * dy - n[1] * dx for dx, dy in from_parts(state.grad_u)], n)


DISPLACEMENT = Measure("u", "u", 0, lambda state: state.u)
GRADIENT = Measure("grad u", r"\nabla u", 1, lambda state: state.grad_u)
ELASTIC_DISTORTION = Measure("grad u - P", r"\nabla u - P", 1, lambda state: state.grad_u - state.p)
MICRO_DISTORTION = Measure("P", "P", 1, lambda state: state.p)
CURL = Measure("curl P", r"\mathrm{curl}\,P", 2, lambda state: state.curl_p)

TRACE = Measure("u", "u", 0, _trace, Place.INTERFACE)
SLOPE = Measure("d/ds u", r"\partial_s u", 1, _slope, Place.INTERFACE)
AT_CORNER = Measure("u", "u", 0, lambda state: state.u, Place.CORNER)

# Of a stored and of a kinetic tensor, by the power of the length in them.
STORED_UNITS = ("N/m^4", "N/m^3", "Pa", "N/m", "N")
KINETIC_UNITS = ("kg/m^3", "kg/m^2", "kg/m", "kg", "kg*m")


@dataclass(frozen=True)
class Tensor:
    """A place for terms. In the bulk it is positive definite, or if it `may_vanish`, semidefinite.

    One that is no energy itself has its `own_unit`.
    """

    name: str
    measure: Measure
    kinetic: bool = False
    may_vanish: bool = False
    own_unit: str | None = None

    @property
    def place(self) -> Place:
        return self.measure.place

    @property
    def unit(self) -> str:
        units = KINETIC_UNITS if self.kinetic else STORED_UNITS
        return self.own_unit or units[2 * self.measure.derivatives + self.place]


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

INTERFACE_STIFFNESS = Tensor("k", SLOPE)
INTERFACE_MASS = Tensor("m", TRACE, kinetic=True)
INTERFACE_INERTIA = Tensor("j", SLOPE, kinetic=True)
CORNER_MASS = Tensor("m_corner", AT_CORNER, kinetic=True)


class Resonator(NamedTuple):
    """`frequency` is no energy. With `mass` it fixes the `spring`, which is mass frequency^2."""

    mass: Tensor
    frequency: Tensor
    spring: Tensor


@cache
def resonator(number: int) -> Resonator:
    """The tensors of the resonator r_1, r_2 and so on."""
    r = f"r_{number}"
    motion = Measure(r, r, 0, lambda state: state.r[number - 1])
    stretch = Measure(f"{r} - u", f"{r} - u", 0, lambda state: state.r[number - 1] - state.u)
    return Resonator(
        mass=Tensor(f"mass_{number}", motion, kinetic=True),
        frequency=Tensor(f"omega_{number}", stretch, own_unit="rad/s"),
        spring=Tensor(f"spring_{number}", stretch),
    )


@dataclass(frozen=True)
class Term:
    """One parameter's part in the energy. `symbol` is its name in LaTeX."""

    tensor: Tensor
    basis: Basis
    symbol: str
