"""Numbers and names as readers want them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rmmfit.model.symmetry import SYMMETRIES

UNITS = {n: unit for kind in SYMMETRIES.values() for n, unit in kind.model.units().items()}
PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
FIT_TITLES = {
    "rrmm_1": "no curvature, one direction",
    "rmm_1": "curvature, one direction",
    "rrmm_2": "no curvature, two directions",
    "rmm_2": "curvature, two directions",
}


class Table(NamedTuple):
    """Text alone, for the page and for the terminal."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def prefixed(magnitude: float, unit: str) -> tuple[float, str]:
    """The multiple of `unit` that suits numbers of this size, and its name."""
    power = 3 * math.floor(math.log10(abs(magnitude) or 1) / 3)
    if unit in ("Pa", "Hz", "m") and power in PREFIXES:
        return 10.0**power, PREFIXES[power] + unit
    return 1.0, unit.replace("^3", "³").replace("*", "·")


def amount(value: float, unit: str, digits: int = 4) -> str:
    factor, name = prefixed(value, unit)
    return f"{number(value / factor, digits)} {name}"


def number(value: float, digits: int = 4) -> str:
    if value and not 0.01 <= abs(value) < 1e5:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(power)}"
    return f"{float(f'{value:.{digits}g}'):g}"


def per_cent(fraction: float, signed: bool = False) -> str:
    digits = 2 if abs(fraction) < 1 else 3
    return f"{float(f'{100 * fraction:.{digits}g}'):{'+' if signed else ''}g} %"


def unit_of(name: str) -> str:
    """Of a parameter, or of a sum of them."""
    return next(UNITS[word] for word in name.split() if word in UNITS)


def hertz(omega: float, digits: int = 4) -> str:
    return amount(omega / (2 * math.pi), "Hz", digits)


def hertz_axis(omega: float) -> tuple[float, str]:
    """For an axis that reaches `omega`: how many rad/s its unit has, and that unit's name."""
    factor, unit = prefixed(omega / (2 * math.pi), "Hz")
    return 2 * math.pi * factor, unit


def frequencies(span: Sequence[float] | None) -> str:
    return "none" if span is None else " to ".join(map(hertz, span))


def allowed(name: str, profile: Mapping[str, Any]) -> str:
    """The range of a parameter's profile."""
    lower, upper = (
        None if profile[end] is None else amount(profile[end], unit_of(name), 3)
        for end in ("lower", "upper")
    )
    if lower and upper:
        return f"{lower} to {upper}" if lower != upper else lower
    return f"at least {lower}" if lower else f"at most {upper}" if upper else "any"


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
