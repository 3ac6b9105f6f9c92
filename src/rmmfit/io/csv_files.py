"""Result tables as CSV. Their last column holds the format version."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmmfit.atomic import atomic
from rmmfit.io.files import FORMAT_VERSION, check_version
from rmmfit.stamp import stamp

if TYPE_CHECKING:
    import pandas as pd


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def _as_typed(text: str) -> str:
    """The inverse of `_inert`."""
    return text[1:] if text == _inert(text[1:]) else text


def write_table(path: Path, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
    """`columns` is for a table that may have no rows."""
    common = {**stamp(), "format_version": FORMAT_VERSION}
    names = dict.fromkeys([*columns, *(name for row in rows for name in row), *common])
    with atomic(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, names, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow(common | {k: _inert(v) for k, v in row.items()})


def read_table(path: Path, text: Sequence[str] = ()) -> "pd.DataFrame":
    """`text` names further columns that hold names, however much they look like numbers."""
    import pandas as pd  # slow to import, and jobs that only write don't need it

    names = {*text, "symmetry", "model", "frozen", "name", "point"}
    table = pd.read_csv(path)
    # Read apart, because pandas would take an empty name or one such as NA for a missing number.
    as_text = pd.read_csv(path, usecols=lambda name: name in names, dtype=str, na_filter=False)
    for name, column in as_text.items():
        table[name] = column.map(_as_typed)
    for version in table.pop("format_version").unique():
        check_version(path, version)
    return table
