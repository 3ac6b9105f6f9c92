"""The user's own dispersion curves, in the long or the wide layout."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rmmfit.config.user_tables import Column, Table, read_user_table
from rmmfit.errors import InputError

FREQUENCY = r"(f|freq|frequen(cy|z)|eigenfreq(uency|uenz)?|solidfreq|nu|branch|band|mode)"
OMEGA = r"(omega|ω|w|angular(eigen)?frequency|kreisfrequenz)"
ROLES = {
    "kx": "kx",
    "ky": "ky",
    "k": r"k|\|k\||wave(number|vector)k?|wellenzahlk?",
    "angle": "angle|alpha|α|direction|winkel",
    "label": "symmetry|label|wave|type|wavetype|parity|polari[sz]ation",
    "index": "branch|band|mode",
    "frequency": FREQUENCY + r"\d*",
    "omega": OMEGA + r"\d*",
}
LABELS = dict.fromkeys(["p", "pressure", "l", "longitudinal", "even", "symmetric"], "pressure")
LABELS |= dict.fromkeys(["s", "shear", "t", "transverse", "odd", "antisymmetric"], "shear")
LABELS |= dict.fromkeys(["", "-", "nan", "na", "n/a"], "")

# A frequency this far below a file's highest is a rigid motion's, whatever noise it carries.
NOISE = 1e-3

Point = tuple[int, float]  # angle and wavenumber; (0, 0.0) is the zone's centre
Mode = tuple[float, str, int]  # omega, label and row


def read_band_files(files: Sequence[Mapping[str, Any]], size: float) -> list[dict[str, Any]]:
    """The six lowest modes at each wavevector along 0° and 45°, in SI and in rising order."""
    points: dict[Point, list[Mode]] = {}
    sources: dict[Point, str] = {}
    for entry in files:
        for point, modes in _read_file(entry, size).items():
            if point in points and not _agree(points[point], modes):
                raise InputError(
                    f"{entry['path']}: row {modes[0][2]}: the frequencies at k = {point[1]:g} "
                    f"rad/m differ from those in {sources[point]}"
                )
            points.setdefault(point, modes)
            sources.setdefault(point, entry["path"])
    if files and (0, 0.0) not in points:
        raise InputError(f"{files[0]['path']}: has no rows at k = 0, which give the cut-offs")
    return [
        {"angle": angle, "k": k, "omega": omega, "symmetry": label}
        for (angle, k), modes in sorted(points.items())
        for omega, label, _ in modes
    ]


def _agree(first: Sequence[Mode], second: Sequence[Mode]) -> bool:
    return all(math.isclose(a[0], b[0], rel_tol=NOISE) for a, b in zip(first, second, strict=True))


def _read_file(entry: Mapping[str, Any], size: float) -> dict[Point, list[Mode]]:
    table = read_user_table(
        entry["path"],
        ROLES,
        lambda roles: bool(roles & {"k", "kx", "ky"} and roles & {"frequency", "omega"}),
        "a wavenumber (k, or kx and ky) and frequencies (frequency, omega, or f1, f2, ...)",
        entry["decimal"],
    )
    places, labels = _wavevectors(table, entry, size), _labels(table)
    columns = table.having("frequency", "omega")
    if 2 < len(columns) < 6:
        raise InputError(
            f"{table.path}: has {len(columns)} branches, but the fit needs the lowest six"
        )
    if len(columns) < 6:
        columns = [
            table.having("omega")[0] if _one_of_each(table) else table.needed("frequency", "omega")
        ]
    elif any(labels):
        raise InputError(f"{table.path}: one column of labels can't label several frequencies")
    spectra = [_frequencies(table, column, entry["frequency_unit"]) for column in columns]
    highest = max(abs(value) for spectrum in spectra for value in spectrum)

    points: dict[Point, list[Mode]] = defaultdict(list)
    for spectrum in spectra:
        for (line, _), place, label, value in zip(
            table.rows, places, labels, spectrum, strict=True
        ):
            if place == (0, 0.0) and abs(value) < NOISE * highest:
                value = 0j
            elif value.real <= 0 or abs(value.imag) > NOISE * value.real:
                raise table.fault(line, f"the frequency {value:.6g} rad/s isn't real and positive")
            if place:
                points[place].append((value.real, label, line))
    if not set(points) - {(0, 0.0)}:
        raise InputError(f"{table.path}: has no wavevector along 0° or 45° inside the first zone")
    usual = statistics.mode(len(modes) for (_, k), modes in sorted(points.items()) if k)
    return {
        point: _lowest_six(table, point, sorted(modes), usual) for point, modes in points.items()
    }


def _one_of_each(table: Table) -> bool:
    return len(table.having("omega")) == len(table.having("frequency")) == 1


def _lowest_six(table: Table, point: Point, modes: list[Mode], usual: int) -> list[Mode]:
    """A path that passes a wavevector twice lists its modes twice."""
    line, at = min(mode[2] for mode in modes), f"k = {point[1]:g} rad/m"
    repeats, extra = divmod(len(modes), usual)
    if repeats > 1 and not extra and _agree(modes[::repeats], modes[repeats - 1 :: repeats]):
        modes = modes[::repeats]
    if len(modes) < 6:
        raise table.fault(line, f"{at} has {len(modes)} modes, but the fit needs the lowest six")
    if len(modes) != usual:
        raise table.fault(
            line,
            f"{at} has {len(modes)} modes where others have {usual}: one is missing or repeated",
        )
    if point[1] == 0 and (modes[1][0] > 0 or modes[2][0] == 0):
        raise table.fault(line, "k = 0 must have exactly two modes of frequency zero")
    return modes[:6]


def _frequencies(table: Table, column: Column, configured: str | None) -> list[complex]:
    if column.role == "omega" and "hz" in column.unit.lower():
        raise InputError(
            f"{table.path}: column '{column.title}' is named as an angular frequency but is in Hz. "
            "Name it 'frequency', or give its unit as rad/s."
        )
    if column.role == "omega" and column.unit in ("1/s", "s^-1"):
        column = replace(column, unit="rad/s")
    factor = table.factor(column, "rad/s", configured, "frequency_unit")
    return [factor * value for value in table.values(column)]


def _labels(table: Table) -> list[str]:
    column = table.one("label")
    # A column named mode or branch holds either numbers or labels.
    for other in [] if column else table.having("index"):
        column = other if any(LABELS.get(c[other.index].lower()) for _, c in table.rows) else column
    words = [cells[column.index].lower() if column else "" for _, cells in table.rows]
    for (line, _), word in zip(table.rows, words, strict=True):
        if word not in LABELS:
            raise table.fault(line, f"the label '{word}' is neither pressure nor shear")
    return [LABELS[word] for word in words]


def _angles(table: Table) -> list[float] | None:
    """In degrees, where a column gives the direction of a wavenumber."""
    column = table.one("angle")
    if column is None or (table.one("kx") and table.one("ky")):
        return None
    unit = column.unit.lower()
    if not re.fullmatch(r"[°º]?|deg(\.|rees?)?|grad|rad(ians?)?", unit):
        raise InputError(f"{table.path}: column '{column.title}' must be in degrees or radians")
    return [math.degrees(v) if unit.startswith("rad") else v for v in table.reals(column)]


def _wavevectors(table: Table, entry: Mapping[str, Any], size: float) -> list[Point | None]:
    """Each row's place. A row off the two directions or beyond the first zone has none."""

    def component(role: str) -> list[float] | None:
        column = table.one(role)
        if column is None:
            return None
        unit = table.factor(column, "rad/m", entry["wavenumber_unit"], "wavenumber_unit")
        return [abs(unit * value) for value in table.reals(column)]

    stated, listed, count = entry["angle"], _angles(table), len(table.rows)
    if table.one("kx") and table.one("ky"):
        vectors = list(map(complex, component("kx") or [], component("ky") or []))
        k, angles = (
            [abs(z) for z in vectors],
            [math.degrees(math.atan2(z.imag, z.real)) for z in vectors],
        )
    elif (lengths := component("k")) is None:
        if stated or any(abs(math.remainder(angle, 90)) > 0.1 for angle in listed or ()):
            raise InputError(f"{table.path}: curves off the axes need k, or both kx and ky")
        k, angles = component("kx") or component("ky") or [], [0.0] * count
    elif listed:
        k, angles = lengths, listed
    elif stated is None:
        raise InputError(f"{table.path}: doesn't say its direction. Set `angle` to 0 or 45.")
    else:
        k, angles = lengths, [stated] * count

    places: list[Point | None] = []
    reach: dict[int, float] = {}
    for length, angle in zip(k, angles, strict=True):
        eighths = round(angle / 45)
        folded = 45 * (eighths % 2)
        fraction = length * size * math.cos(math.radians(folded)) / math.pi
        on_path = abs(angle - 45 * eighths) < 0.1 and stated in (None, folded)
        if fraction < 1e-6:
            places.append((0, 0.0))
        else:
            places.append(
                (folded, float(f"{length:.7g}")) if on_path and fraction < 1.002 else None
            )
            reach |= {folded: max(reach.get(folded, 0), fraction)} if on_path else {}
    if stated is not None and stated not in reach:
        raise InputError(f"{table.path}: has no wavevector at `angle: {stated}`")
    for angle, fraction in reach.items():
        if not 0.75 < fraction < 4.01 or (table.one("k") and abs(fraction - 2**0.5) < 0.01):
            raise InputError(
                f"{table.path}: the wavenumbers at {angle}° end at {fraction:.3g} times the zone's "
                "edge. Check their unit (1/m is read as rad/m), their direction and cell.size."
            )
    return places
