"""Numbers as people and programs write them."""

import re
from collections.abc import Iterable

GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
PLAIN = re.compile(r"-?\d+(\.\d*)?(e[+-]?\d+)?")
DIGITS = r"(?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?"
COMPLEX = re.compile(rf"(?P<real>[+-]?{DIGITS})?(?:(?P<imag>(?(real)[+-]|[+-]?){DIGITS})\*?[ij])?")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# As in 1e9, Fortran's 1D+09, Mathematica's 1*^9, and 1 × 10^9 or 1·10⁹ from a paper.
EXPONENT = r"(?:[eEdD]|\*\^|\s*[x×*·⋅]\s*10(?:\^|\*\*|(?=[⁺⁻⁰¹²³⁴-⁹])))"


def tidy(text: str) -> str:
    """Lower case, plain signs and exponents, and nothing between groups of digits."""
    text = re.sub(r"[−–]", "-", text.strip().lower())
    text = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text)
    text = re.sub(r"`[\d.]*", "", text)  # Mathematica's mark of precision
    text = re.sub(rf"(?<=[\d.,]){EXPONENT}([-+⁺⁻]?(?:\d+|[⁰¹²³⁴-⁹]+))", _plain_exponent, text)
    return re.sub(r"\s*([+-])\s*", r"\1", text).removeprefix("(").removesuffix(")")


def _plain_exponent(match: re.Match[str]) -> str:
    return "e" + match[1].translate(SUPERSCRIPTS)


def _parts(text: str) -> tuple[str, str] | None:
    """The real and the imaginary part, still as text."""
    if PLAIN.fullmatch(text):
        return text, "0"
    match = COMPLEX.fullmatch(tidy(text))
    return (match["real"] or "0", match["imag"] or "0") if match and match[0] else None


def is_number(text: str) -> bool:
    return _parts(text) is not None


def _shown_mark(text: str) -> str | None:
    """The decimal mark, if this number shows it. 1,234 and 1.234 don't, but 1,234,567 does."""
    for part in _parts(text) or ():
        if found := re.findall(r"[.,]", part):
            if not GROUPED[found[-1]].fullmatch(part):
                return found[-1]
            if len(found) > 1:
                return "." if found[-1] == "," else ","
    return None


def parse(text: str, mark: str | None) -> complex:
    """The value, if `mark` is the decimal mark. With None, a number that needs one is refused."""
    parts = _parts(text)
    if parts is None:
        raise ValueError(f"{text!r} is not a number")
    if mark is None and re.search(r"[.,]", text):
        raise ValueError(f"{text!r} is ambiguous: its mark may separate decimals or thousands")
    try:
        return complex(*(_real(part, mark or ".") for part in parts))
    except ValueError:
        raise ValueError(f"{text!r} is not a number with '{mark}' as its decimal mark") from None


def _real(text: str, mark: str) -> float:
    other = "," if mark == "." else "."
    whole, _, rest = text.partition(mark)
    if GROUPED[other].fullmatch(whole):
        whole = whole.replace(other, "")
    if other in whole + rest:
        raise ValueError
    return float(f"{whole}.{rest}" if mark in text else whole)


def common_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that shows which it is."""
    return next(filter(None, map(_shown_mark, texts)), None)
