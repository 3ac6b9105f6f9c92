"""Commas inside numbers, which YAML and JSON take for the end of an item.

Only the text shows them: `[1,5 kHz]` and `[1, 5 kHz]` are the same list once they are parsed.
"""

import re
from itertools import pairwise

import yaml

from rmmfit.errors import InputError

# These lists hold whole numbers, so no comma in them is a decimal one.
WHOLE_NUMBERS = {"sizes", "layers", "cells", "angles", "weights"}
BEFORE_A_COMMA = re.compile(r"[-+−]?(\d+|[1-9]\d{0,2}([.\s_'’]\d{3})+)")
AFTER_A_COMMA = re.compile(r"\d+(?![\d.])|\d{3}\.")


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether a comma alone stands between a whole number and further digits."""
    return (
        all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
        and right.start_mark.index == left.end_mark.index + 1
        and bool(BEFORE_A_COMMA.fullmatch(left.value))
        and bool(AFTER_A_COMMA.match(right.value))
    )


def _fault(key: str, left: yaml.Node, right: yaml.Node, further: str = "") -> InputError:
    return InputError(
        f"line {left.start_mark.line + 1}: {key}: the comma in {left.value},{right.value} splits "
        f"the number in two. Write decimals with a point, and thousands without a mark.{further}"
    )


def refuse_split_in_mapping(mapping: yaml.MappingNode) -> None:
    """In `{young: 4,35 GPa}`, the rest of the number becomes a key without a value."""
    for (key, value), (next_key, next_value) in pairwise(mapping.value):
        if next_value.value == "" and _touch(value, next_key):
            raise _fault(key.value, value, next_key)


def refuse_split_in_list(node: yaml.Node, key: str) -> None:
    """Lists without any spaces, such as `[1,2,3]`, pass. So does the range `[0,5 kHz]`."""
    if not isinstance(node, yaml.SequenceNode):
        return
    items = node.value
    neighbours = list(pairwise(items))
    touching = [_touch(left, right) for left, right in neighbours]
    spaced = any(right.start_mark.index > left.end_mark.index + 1 for left, right in neighbours)
    for i, (left, right) in enumerate(neighbours):
        if not touching[i]:
            continue
        leading_zero = re.match(r"0\d", right.value)
        # In [10,20,30 mm] the unit ends a row of numbers. In [1,5 kHz] it ends one number.
        ends_in_unit = not re.fullmatch(r"[\d.]+", right.value) and not (i and touching[i - 1])
        from_zero = left.value == "0" and len(items) == 2
        unlike_the_others = spaced and key.lower() not in WHOLE_NUMBERS
        if leading_zero or unlike_the_others or (ends_in_unit and not from_zero):
            raise _fault(key, left, right, " If they are two numbers, put a space after the comma.")
    for item in items:
        # A pair in a list, such as a polygon's corner, is often typed without a space.
        if len(getattr(item, "value", ())) > 2:
            refuse_split_in_list(item, key)
