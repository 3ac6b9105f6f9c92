"""Tetragonal tensors, which are diagonal in the four parts of a 2 x 2 tensor."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple


class Moduli(NamedTuple):
    """Weights of the four parts. `bulk` is lambda + mu, and `c` weighs the rotation."""

    bulk: Any
    mu: Any
    mu_star: Any
    c: Any = 0.0


def parts(a: Any) -> tuple[Any, Any, Any, Any]:
    """The trace, the difference of the diagonal, the shear and the rotation of a[i, j]."""
    return a[0, 0] + a[1, 1], a[0, 0] - a[1, 1], a[0, 1] + a[1, 0], a[0, 1] - a[1, 0]


def bilinear(moduli: Any, a: Any, b: Any, product: Callable[[Any, Any], Any] = operator.mul) -> Any:
    """The form q(a, b) whose value q(a, a) is twice an energy density.

    It serves any tensor with two indices. Pass `ufl.inner` or `numpy.outer` as the product.
    """
    return sum(w * product(p, q) for w, p, q in zip(moduli, parts(a), parts(b), strict=True))


def in_series(micro: Any, macro: Any) -> Any:
    """The modulus e that, in series with `micro`, gives `macro`."""
    return micro * macro / (micro - macro)
