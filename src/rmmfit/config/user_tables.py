"""Tables as spreadsheets and solvers save them. The header decides how the rows are split."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest

from rmmfit.config import numbers, units
from rmmfit.config.loading import MEGABYTE, read_text
from rmmfit.errors import InputError

MAX_TABLE_BYTES, HEADER_WITHIN = 10 * MEGABYTE, 500
# A spreadsheet's error value, such as #DIV/0!, starts no comment.
COMMENT = re.compile(r"\s*\"?\s*(?!#(N/A|NV\b|[A-Z/0]+[!?]))(#|%|//|!)+\s*")
WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s?[(\[][^)\]]*[)\]])?|\S+')
NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?: in |/|,)\s*(.*))?")
SUFFIX = re.compile(r"(.*)_([kmg]?hz|rad_(?:per_)?s|rad_(?:per_)?m|deg|[kmg]?pa)", re.IGNORECASE)

# In order of precedence. " " stands for any white space.
DELIMITERS = ("\t", ";", "|", ",", " ")


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    role: str
    unit: str


@dataclass(frozen=True)
class Table:
    """The recognised columns, and each row's line number and cells."""

    path: str
    columns: list[Column]
    rows: list[tuple[int, list[str]]]
    mark: str | None

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def one(self, *roles: str) -> Column | None:
        found = self.having(*roles)
        if len(found) > 1:
            raise InputError(
                f"{self.path}: the columns '{found[0].title}' and '{found[1].title}' mean the same"
            )
        return found[0] if found else None

    def needed(self, *roles: str) -> Column:
        """The one column of a kind that the header is known to have."""
        return self.one(*roles) or self.having(*roles)[0]

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}: row {line}: {cause}")

    def values(self, column: Column) -> list[complex]:
        values = []
        for line, cells in self.rows:
            try:
                if not cells[column.index]:
                    raise ValueError("the value is missing")
                values.append(numbers.parse(cells[column.index], self.mark))
                if not abs(values[-1]) < 1e300:
                    raise ValueError("the value is not finite")
            except ValueError as error:
                hint = ". Set `decimal` to '.' or ','." if "ambiguous" in str(error) else ""
                raise self.fault(line, f"column '{column.title}': {error}{hint}") from None
        return values

    def reals(self, column: Column) -> list[float]:
        values = self.values(column)
        for (line, _), value in zip(self.rows, values, strict=True):
            if abs(value.imag) > 1e-3 * abs(value.real):
                raise self.fault(line, f"column '{column.title}': {value} is not real")
        return [value.real for value in values]

    def factor(self, column: Column, si: str, configured: str | None, key: str) -> float:
        """The column's unit in `si`, from its header or from the config's `key`."""
        where = f"{self.path}: column '{column.title}'"
        try:
            stated = [units.factor(unit, si) for unit in (column.unit, configured) if unit]
        except ValueError as error:
            if configured and "ambiguous" in str(error):
                return units.factor(configured, si)
            raise InputError(f"{where}: {error}, there or in `{key}`") from None
        if not stated:
            example = "Hz or rad/s" if si == "rad/s" else si
            raise InputError(f"{where} has no unit. Set `{key}`, such as {example}.")
        if abs(stated[0] / stated[-1] - 1) > 1e-9:
            raise InputError(f"{where} disagrees with `{key}: {configured}`")
        return stated[0]


def _split(line: str, delimiter: str, header: bool = False) -> list[str]:
    if delimiter != " ":
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    elif header and len(wide := re.split(r"\s{2,}", line.strip())) > 2:
        cells = wide
    else:
        cells = WORD.findall(line) if header else re.findall(r'"[^"]*"|[^ \t]+', line)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _column(index: int, title: str, roles: Mapping[str, str]) -> Column:
    match = SUFFIX.fullmatch(title) or NAME_AND_UNIT.fullmatch(title)
    name, *rest = match.groups() if match else (title,)
    unit = next((part for part in rest if part), "").replace("_per_", "/").replace("_", "/")
    name = re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name).lower())
    role = next((role for role, pattern in roles.items() if re.fullmatch(pattern, name)), "")
    return Column(index, title, role, unit.strip())


def _headers(lines: list[str], roles: Mapping[str, str]) -> Iterator[tuple[int, str, list[Column]]]:
    """Each way to read an early line as a header, the lines nearest above the numbers first."""
    for number, line in reversed(list(enumerate(lines[:HEADER_WITHIN], 1))):
        line = line[comment.end() :] if (comment := COMMENT.match(line)) else line
        for delimiter in DELIMITERS:
            titles = _split(line, delimiter, header=True)
            if not any(map(numbers.is_number, titles)):
                yield number, delimiter, [_column(i, t, roles) for i, t in enumerate(titles)]


def read_user_table(
    path: str,
    roles: Mapping[str, str],
    complete: Callable[[set[str]], bool],
    needs: str,
    decimal: str | None = None,
) -> Table:
    """`roles` has a pattern for each kind of column. The header is the one that is `complete`."""
    text = read_text(path, MAX_TABLE_BYTES)
    if "\0" in text or text.startswith("PK\x03"):
        raise InputError(f"{path}: this is no text file. Save the table as CSV.")
    lines = text.split("\n")
    if max(map(len, lines)) > csv.field_size_limit():
        raise InputError(f"{path}: has a line too long to be a row of a table")
    headers = [h for h in _headers(lines, roles) if complete({column.role for column in h[2]})]
    if not headers:
        raise InputError(f"{path}: found no header row that names {needs}")

    # A title may look like a header. The real one is the last before the first numbers.
    def has_numbers(line: str) -> bool:
        cells = re.split(r"[\s;|,\"]+", line.strip())
        numeric = sum(map(numbers.is_number, cells))
        return not COMMENT.match(line) and numeric >= max(2, len(list(filter(None, cells))) / 2)

    first = next(
        (i for i in range(headers[-1][0], len(lines)) if has_numbers(lines[i])), len(lines)
    )
    start, delimiter, columns = next(h for h in headers if h[0] <= first)
    table = Table(path, [column for column in columns if column.role], [], decimal)
    for number, line in enumerate(lines[start:], start + 1):
        cells = _split(line, delimiter)
        filled = [cell for cell in cells if cell]
        if COMMENT.match(line) or not filled:
            continue
        if not any(map(numbers.is_number, filled)):
            table = _text_row(table, number, line, delimiter, columns)
        elif any(cells[len(columns) :]) or (delimiter == " " and len(cells) < len(columns) - 1):
            cause = f"has {len(filled)} values, but the header in row {start} has {len(columns)}"
            raise table.fault(number, cause)
        else:
            table.rows.append((number, cells + [""] * (len(columns) - len(cells))))
    if not table.rows:
        raise InputError(f"{path}: has no numbers below its header in row {start}")
    used = [cells[column.index] for _, cells in table.rows for column in table.columns]
    # Where semicolons separate the columns, 1.234 may well mean a thousand.
    dotted = None if delimiter == ";" or any("," in cell for cell in used) else "."
    return replace(table, mark=decimal or numbers.common_mark(used) or dotted)


def _text_row(table: Table, number: int, line: str, delimiter: str, header: list[Column]) -> Table:
    """A row without numbers holds the units, repeats the header, or is a remark."""
    cells = _split(line, delimiter, header=True)
    titles = [column.title.lower() for column in header]
    if all(a.lower() == b for a, b in zip_longest(cells, titles, fillvalue="")):
        return table
    filled = sum(map(bool, cells))
    if not table.rows and len(cells) == len(header) and not any(c.unit for c in table.columns):
        named = [replace(c, unit=cells[c.index].strip("()[]-")) for c in table.columns]
        return replace(table, columns=named)
    if filled == 1 and not re.search(r"\d\s*[\t;,]\s*\d.*\d", line):
        return table
    if delimiter == " " and not re.search(r"\d", line) and not re.search("hz|rad", line.lower()):
        return table
    raise table.fault(number, f"'{line.strip()[:60]}' is neither numbers nor the header again")
