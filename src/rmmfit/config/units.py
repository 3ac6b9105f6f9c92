"""Quantities with units, converted to SI."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

from rmmfit.config import numbers
from rmmfit.notices import warn

# Spellings that are recognised in any letter case. Pint reads all others as they are written.
FAMILIAR = {
    unit.lower(): unit
    for unit in """Pa kPa MPa GPa TPa N kN Hz kHz MHz GHz THz m cm mm um nm kg g J kJ MJ rad krad
    Mrad Grad s deg B kB MB GB TB KiB MiB GiB TiB""".split()
}
MILLI = {"mPa", "mHz", "mJ", "mrad"}
# These are one slip of the shift key from another unit of their kind, so their reading is told.
EASILY_MISTYPED = {
    "mPa": "millipascal, not MPa",
    "mHz": "millihertz, not MHz",
    "mrad": "milliradian, not Mrad",
    "mj": "megajoule, not mJ",
    "Mm": "millimetre",
    "Nm": "nanometre",
}
# Pint knows a thousand abbreviations, such as gr for the grain. These mean what they seem to.
USUAL = re.compile(
    r"[numcdkKMGT]?(m|g|s|N|Pa|J|Hz|rad|B|iB|[lL]|bar|psi)"
    r"|deg|gon|t|tonnes?|cc|in|inch(es)?|ft|lbf?|ksi|rpm|sec|cycles?"
)
TWO_MEANINGS = {
    "tons?": "write t for 1000 kg, or short_ton or long_ton",
    "grad": "write deg, or gon for a 400th of a turn",
}
ANGLE = re.compile(r"(milli)?radian|degree|turn|revolution|cycle|grade|arcminute|arcsecond")
WORD = re.compile(r"[^\W\d]+")
# A prefix alone needs no Pint, whose start would delay every plan and every cluster job.
PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
PLAIN = re.compile(r"(1/)?\(?[^\W\d]+(\^-?\d)?\)?( ?[*/ ] ?\(?[^\W\d]+(\^-?\d)?\)?){0,4}")
QUANTITY = re.compile(
    r"(?P<number>[-+−–]?[\d.,](?:[\d.,_'’`]|\s(?=\d{3}(?!\d)))*"
    rf"(?:{numbers.EXPONENT}[-+−–⁺⁻]?(?:\d+|[⁰¹²³⁴-⁹]+))?)"
    r"\s*\[?(?P<unit>[^\[\]]*)\]?"
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _normalised(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).strip().replace("μ", "u").replace("Μ", "u")
    unit = re.sub(r"[·⋅]", "*", unit.replace("−", "-").replace("**", "^"))
    unit = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", re.sub(r"\s*([/^*])\s*", r"\1", unit))
    unit = re.sub(r"^/", "1/", unit)
    return WORD.sub(lambda m: m[0] if m[0] in MILLI else FAMILIAR.get(m[0].lower(), m[0]), unit)


def _refuse_two_meanings(unit: str, si: str) -> None:
    for word in WORD.findall(unit):
        for pattern, advice in TWO_MEANINGS.items():
            gigaradians = word.lower() == "grad" and si != "deg"
            if re.fullmatch(pattern, word, re.IGNORECASE) and not gigaradians:
                raise ValueError(f"the unit '{word}' has several meanings: {advice}")


def _tell_doubtful_readings(unit: str) -> None:
    for word in WORD.findall(unit):
        if word in EASILY_MISTYPED:
            warn(f"In the unit '{unit}', {word} is read as {EASILY_MISTYPED[word]}.")
    for word in WORD.findall(_normalised(unit)):
        if not USUAL.fullmatch(word):
            name = _registry().get_name(word)
            if name.replace("er", "re") != word.lower().removesuffix("s").replace("er", "re"):
                warn(f"In the unit '{unit}', {word} is read as {name.replace('_', ' ')}.")


def factor(unit: str, si: str) -> float:
    """One `unit` in `si`. For rad/s, hertz count whole turns and a bare 1/s is refused."""
    _refuse_two_meanings(unit, si)
    value = _converted(unit, si)
    _tell_doubtful_readings(unit)
    return value


def _converted(unit: str, si: str) -> float:
    name = _normalised(unit)
    if name == si:
        return 1.0
    if si.isalpha() and name[1:] == si and name[0] in PREFIXES:
        return PREFIXES[name[0]]
    if si == "rad/s" and name.endswith("Hz") and name[:-2] in ("", *PREFIXES):
        return 2 * math.pi * PREFIXES.get(name[:-2], 1.0)
    try:
        if not PLAIN.fullmatch(name):
            raise ValueError
        quantity = _registry().Quantity(1.0, name)
    except Exception:  # Pint's parser raises many kinds
        raise ValueError(f"'{unit}' is not a known unit") from None
    words = str(quantity.units)
    # To Pint, angles, bytes and per cent are all plain numbers.
    other_kind = (si == "deg" and not ANGLE.fullmatch(words)) or (
        si == "B" and not re.search("byte|bit", words)
    )
    if other_kind or not quantity.is_compatible_with(si):
        raise ValueError(f"the unit '{unit}' doesn't convert to {si}")
    value = float(quantity.to(si).magnitude)
    if si == "rad/s" and "hertz" in words:
        return 2 * math.pi * value
    if si == "rad/s" and not re.search("radian|revolution|turn|cycle", words):
        raise ValueError(f"'{unit}' is ambiguous: write Hz or rad/s")
    return value


def written_unit(value: Any) -> str | None:
    """The unit of a quantity as the user wrote it: "" for a bare number, None for anything else."""
    match = QUANTITY.fullmatch(str(value).strip())
    return match["unit"].strip() if match else None


def quantity(value: Any, si: str | None) -> float:
    """A number in SI, or text with an optional unit. `si` is None for a plain number."""
    example = f"a number in {si}, or a number and its unit" if si else "a number"
    if isinstance(value, str) and (match := QUANTITY.fullmatch(value.strip())):
        text, unit = match["number"], match["unit"].strip()
        # In a config 1.234 has a decimal point, but 1,234 could be either.
        mark = numbers.common_mark([text]) or (None if "," in text else ".")
        value = numbers.parse(text, mark).real
        if unit == "%" and si is None:
            value /= 100
        elif unit and si is None:
            raise ValueError(f"must be a plain number, without the unit '{unit}'")
        elif unit and si:
            value *= factor(re.sub("[°º]", "deg", unit), si)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"must be {example}, but is {value!r}")
    if not abs(value) < 1e300:
        raise ValueError(f"must be finite, but is {value}")
    return float(value)
