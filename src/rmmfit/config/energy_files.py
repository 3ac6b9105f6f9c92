"""The user's own size-effect energies, from another code or from tests."""

import math
import re
from collections.abc import Mapping
from typing import Any

from rmmfit.config.user_tables import Column, Table, read_user_table
from rmmfit.errors import InputError
from rmmfit.model.loads import MODES, STRAIN
from rmmfit.text import suggestion

NAMES = {
    "volumetric": "vol(umetric)?|(equi)?biaxial",
    "deviatoric": "dev(iatoric)?",
    "shear": "shear",
}
ROLES = {
    "mode": "mode|load|(load(ing)?)?case",
    "n": "n|cells|size",
    "energy": "w|(strain|elastic)?energy(density)?",
    "strain": "(applied|boundary)?strain|eps(ilon)?|ε",
} | NAMES
MAX_SIZE = 10_000


def read_energy_file(entry: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Rows with `mode`, `n` and `energy_density` in Pa at 1 % strain.

    The table has a column of modes and one of energies, or a column of energies for each mode.
    """
    table = read_user_table(
        entry["path"],
        ROLES,
        lambda roles: {"n", "mode", "energy"} <= roles or {"n", *MODES} <= roles,
        "n, and either mode and energy_density or the three modes",
        entry["decimal"],
    )
    _check_strain(table, entry["strain"])
    found: dict[tuple[int, str], tuple[float, int]] = {}
    for column in table.having(*MODES) or [table.needed("energy")]:
        # A column with the name that rmmfit itself writes is in SI.
        own = column.title.lower() == "energy_density" and not column.unit
        unit = table.factor(column, "Pa", entry["unit"] or ("Pa" if own else None), "unit")
        rows = zip(
            table.rows, _sizes(table), _modes(table, column), table.reals(column), strict=True
        )
        for (line, _), n, mode, value in rows:
            energy = value * unit * (STRAIN / entry["strain"]) ** 2
            if energy <= 0:
                raise table.fault(line, f"the energy must be positive, but is {value:g}")
            earlier, row = found.setdefault((n, mode), (energy, line))
            if not math.isclose(earlier, energy, rel_tol=1e-9):
                raise table.fault(line, f"{mode} at n = {n} has another value in row {row}")
    if missing := set(MODES) - {mode for _, mode in found}:
        raise InputError(f"{table.path}: has no row for the mode {' or '.join(sorted(missing))}")
    return [
        {"mode": mode, "n": n, "energy_density": found[n, mode][0]}
        for n in sorted({n for n, _ in found})
        for mode in MODES
        if (n, mode) in found
    ]


def _check_strain(table: Table, configured: float) -> None:
    if column := table.one("strain"):
        unit = 0.01 if column.unit == "%" else 1
        for (line, _), value in zip(table.rows, table.reals(column), strict=True):
            if not math.isclose(abs(value) * unit, configured, rel_tol=1e-4):
                cause = f"the strain is {value * unit:g}, but `strain` is {configured:g}"
                raise table.fault(line, f"{cause}. Set that key to the strain of all rows.")


def _sizes(table: Table) -> list[int]:
    column = table.needed("n")
    if not re.fullmatch("-?|1|n|(unit )?cells?", column.unit.lower()):
        raise InputError(
            f"{table.path}: column '{column.title}' must count the cells along a specimen's side, "
            "and so has no unit"
        )
    sizes = table.reals(column)
    for (line, _), n in zip(table.rows, sizes, strict=True):
        if n != round(n) or not 1 <= n <= MAX_SIZE:
            raise table.fault(line, f"n must be a whole number from 1 to {MAX_SIZE}, but is {n:g}")
    return [round(n) for n in sizes]


def _modes(table: Table, energies: Column) -> list[str]:
    column = table.one("mode")
    if energies.role in MODES or column is None:
        return [energies.role] * len(table.rows)
    modes = []
    for line, cells in table.rows:
        word = cells[column.index].lower()
        modes += [mode for mode, pattern in NAMES.items() if re.fullmatch(pattern, word)] or [""]
        if not modes[-1]:
            raise table.fault(line, f"'{word}' is no mode. {suggestion(word, MODES)}")
    return modes
