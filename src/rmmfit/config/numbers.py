"""Numbers as people and programs write them."""

import re
from collections.abc import Iterable

GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
DIGITS = r"(?:\d[\d.,]*|[.,]\d+)(?:[ed][+-]?\d+)?"
COMPLEX = re.compile(rf"(?P<real>[+-]?{DIGITS})?(?:(?P<imag>(?(real)[+-]|[+-]?){DIGITS})\*?[ij])?")


def tidy(text: str) -> str:
    """Lower case, plain signs, and no spaces or apostrophes between groups of digits."""
    text = re.sub(r"[−–]", "-", text.strip().lower())
    text = re.sub(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))", "", text)
    text = re.sub(r"\s*[x×*·]\s*10\^", "e", text)
    return re.sub(r"\s*([+-])\s*", r"\1", text).removeprefix("(").removesuffix(")")


def _parts(text: str) -> tuple[str, str] | None:
    match = COMPLEX.fullmatch(tidy(text))
    return (match["real"] or "0", match["imag"] or "0") if match and match[0] else None


def is_number(text: str) -> bool:
    return _parts(text) is not None


def decimal_marks(text: str) -> set[str]:
    """The marks that can only be decimal ones in this number. 1,234 and 1.234 tell nothing."""
    marks = set()
    for part in _parts(text) or ():
        if (found := re.findall(r"[.,]", part)) and not GROUPED[found[-1]].fullmatch(part):
            marks.add(found[-1])
    return marks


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
    return float((f"{whole}.{rest}" if mark in text else whole).replace("d", "e"))


def common_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that shows which it is."""
    return next((marks.pop() for text in texts if (marks := decimal_marks(text))), None)
