"""Numbers as readers want them: rounded, with a prefix, and frequencies in Hz."""

import math
from collections.abc import Sequence

PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}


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
    if fraction >= 100:  # as where a model lets waves through a gap
        return "over 10,000 %"
    digits = 2 if abs(fraction) < 1 else 3
    return f"{float(f'{100 * fraction:.{digits}g}'):{'+' if signed else ''}g} %"


def hertz(omega: float, digits: int = 4) -> str:
    return amount(omega / (2 * math.pi), "Hz", digits)


def hertz_axis(omega: float) -> tuple[float, str]:
    """For an axis that reaches `omega`: how many rad/s its unit has, and that unit's name."""
    factor, unit = prefixed(omega / (2 * math.pi), "Hz")
    return 2 * math.pi * factor, unit


def frequencies(span: Sequence[float] | None) -> str:
    return "none" if span is None else " to ".join(map(hertz, span))
