"""The model's energy densities as UFL expressions, for users' own DOLFINx models.

With a second pair of fields each gives the bilinear form, without the factor one half, so that
`strain_energy(model, u, P, v, Q) * dx` is the stiffness for trial (u, P) and test (v, Q).
"""

from typing import Any

import ufl

from rmmfit.errors import InputError
from rmmfit.model.parameters import Model
from rmmfit.model.tensors import bilinear


def strain_energy(model: Model, u: Any, p: Any, v: Any = None, q: Any = None) -> Any:
    """W of the displacement `u` and the 2 x 2 micro-distortion `p`, whose rows are in H(curl)."""
    half, v, q = _second_pair(u, p, v, q)
    energy = bilinear(model.e, ufl.grad(u) - p, ufl.grad(v) - q, ufl.inner)
    energy += bilinear(model.micro, p, q, ufl.inner)
    return half * (energy + model.curl_stiffness * ufl.inner(_curl(p), _curl(q)))


def kinetic_energy(model: Model, u: Any, p: Any, v: Any = None, q: Any = None) -> Any:
    """K of the rates `u` and `p` of the displacement and the micro-distortion."""
    half, v, q = _second_pair(u, p, v, q)
    energy = model.density * ufl.inner(u, v) + bilinear(model.j1, p, q, ufl.inner)
    energy += bilinear(model.j2, ufl.grad(u), ufl.grad(v), ufl.inner)
    return half * (energy + model.curl_inertia * ufl.inner(_curl(p), _curl(q)))


def _second_pair(u: Any, p: Any, v: Any, q: Any) -> tuple[float, Any, Any]:
    if u.ufl_shape != (2,) or p.ufl_shape != (2, 2) or (v is None) != (q is None):
        raise InputError(
            "give a vector u and a 2 x 2 tensor P, and either both test fields or none"
        )
    return (0.5, u, p) if v is None else (1.0, v, q)


def _curl(p: Any) -> Any:
    return ufl.as_vector([p[i, 1].dx(0) - p[i, 0].dx(1) for i in range(2)])
