"""The schema of a structure: its layout, supports, loads, probes and frequencies."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from rmmfit.config.types import (
    AnyCase,
    Count,
    Distinct,
    Frequency,
    Number,
    OrAuto,
    Section,
    Whole,
    in_units,
)

LONGEST_SIDE, MOST_FREQUENCIES, AUTOMATIC_FIELDS = 1000, 10_000, 3
SIGNS = "c is the cell, # the matrix and . nothing"

FromZero = Annotated[Frequency, Field(ge=0)]
Side = Annotated[Count, Field(le=LONGEST_SIDE)]
Stress = Annotated[float, in_units("Pa")]
Length = Annotated[float, in_units("m")]
ListOrKeys = Discriminator(
    lambda value: "<keys>" if isinstance(value, dict | Section) else "<list>"
)
OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


def _rows(given: Any) -> list[str]:
    """A list of rows, or one text with a row on each line. Spaces mean nothing."""
    rows = given.strip().splitlines() if isinstance(given, str) else given
    if not isinstance(rows, list | tuple):
        raise ValueError('must be rows such as ["#cc#", "#cc#"], or {cells: [columns, rows]}')
    for number, row in enumerate(rows, 1):
        if not isinstance(row, str):
            raise ValueError(f"row {number} is no text. Quote it, because # starts a comment.")
    rows = ["".join(row.split()).lower() for row in rows]
    for number, row in enumerate(rows, 1):
        if unknown := [sign for sign in row if sign not in "c#."]:
            raise ValueError(f"row {number} has '{unknown[0]}', but {SIGNS}")
        if len(row) != len(rows[0]):
            raise ValueError(
                f"the rows are ragged: row {number} has a length of {len(row)}, and row 1 of "
                f"{len(rows[0])}. Fill the shorter with '.'"
            )
    if not "".join(rows).strip("."):
        raise ValueError(f"holds no material: {SIGNS}")
    if max(len(rows), len(rows[0])) > LONGEST_SIDE:
        raise ValueError(f"is too large: the limit is {LONGEST_SIDE} places a side")
    return rows


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= span[0] < span[1] - 1e-6:
        raise ValueError(f"must rise from 0 or more, but is [{span[0]:g}, {span[1]:g}]")
    return span


def _verb(kind: Any) -> Any:
    return (
        {"clamped": "clamp", "sliding": "slide"}.get(kind, kind) if isinstance(kind, str) else kind
    )


class CellsOnly(Section):
    cells: tuple[Side, Side]
    """Columns and rows."""


class OnEdge(Section):
    edge: Annotated[Literal["left", "right", "top", "bottom"], AnyCase]
    """A side of the layout, wherever it has material."""
    span: Annotated[tuple[Number, Number], AfterValidator(_rising)] | None = None
    """Only between these two positions along it, in cells from the lower left corner."""


class Support(OnEdge):
    kind: Annotated[Literal["clamp", "slide"], BeforeValidator(_verb), AnyCase] = "clamp"
    """A sliding support holds only the displacement across the edge."""


class EdgeLoad(OnEdge):
    traction: tuple[Stress, Stress] | None = None
    """Force per area of material, along x and y."""
    displacement: tuple[Length | None, Length | None] | None = None
    """In place of a traction. A component that is `null` stays free."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.traction is None) == (self.displacement is None):
            raise ValueError("give either a traction or a displacement")
        if self.displacement == (None, None):
            raise ValueError("the displacement needs a value along x or y")
        return self


class FrequencyRange(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    start: FromZero = Field(alias="from")
    """The lowest frequency."""
    to: FromZero
    """The highest."""
    count: Annotated[Whole, Field(ge=2, le=MOST_FREQUENCIES)]
    """Evenly spaced frequencies, with both ends."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start >= self.to:
            raise ValueError("must go from a lower frequency to a higher one")
        return self


class StructureSection(Section):
    layout: (
        Annotated[
            Annotated[list[str], BeforeValidator(_rows), Tag("<list>")]
            | Annotated[CellsOnly, Tag("<keys>")],
            ListOrKeys,
        ]
        | None
    )
    """Rows from the top, in which `c` is the cell, `#` the matrix and `.` nothing. Or
    `{cells: [columns, rows]}`. Without it there is no structure."""
    supports: Annotated[list[Support], OneOrMore, Field(max_length=100)]
    """Where the structure is held."""
    loads: Annotated[list[EdgeLoad], OneOrMore, Field(max_length=100)]
    """Tractions or prescribed displacements, which all act together and in phase."""
    probes: Annotated[dict[str, tuple[Number, Number]], Field(max_length=1000)]
    """Points by name, in cells from the lower left corner."""
    frequencies: Annotated[
        Annotated[
            list[FromZero],
            OneOrMore,
            Field(min_length=1, max_length=MOST_FREQUENCIES),
            Distinct,
            Tag("<list>"),
        ]
        | Annotated[FrequencyRange, Tag("<keys>")],
        ListOrKeys,
    ]
    """A list, or `{from: 0 Hz, to: 2 MHz, count: 200}`."""
    loss_factor: Annotated[Number, Field(ge=0, le=1)]
    """Every stiffness is multiplied by 1 − i times this, at 0 Hz too."""
    models: Annotated[list[str], OneOrMore, Field(min_length=1, max_length=100), Distinct]
    """`superelement`, `resolved`, `macro`, any fit, or paths of parameter files."""
    fields: Annotated[list[FromZero], Field(max_length=8), Distinct, OrAuto]
    """Frequencies of the deformed shapes and of the files for ParaView. `auto` takes the lowest,
    the middle and the highest of `frequencies`."""
    resolution: Annotated[Number, Field(ge=1, le=8)]
    """Divides the element sizes of `resolved` and of the continua."""
    chunk: Annotated[Count, Field(le=MOST_FREQUENCIES)]
    """The most frequencies in one job."""
    ranks: Annotated[Count, Field(le=4096)]
    """MPI ranks of each job."""
    memory: Annotated[float, in_units("B"), Field(ge=1e6)]
    """A job that would need more is refused before any solve."""

    @property
    def rows(self) -> list[str]:
        """From the top. There are none without a structure."""
        if isinstance(self.layout, CellsOnly):
            return ["c" * self.layout.cells[0]] * self.layout.cells[1]
        return self.layout or []

    @property
    def omegas(self) -> list[float]:
        """The frequencies, rising."""
        if isinstance(given := self.frequencies, FrequencyRange):
            step = (given.to - given.start) / (given.count - 1)
            return [*(given.start + i * step for i in range(given.count - 1)), given.to]
        return sorted(given)

    @property
    def field_omegas(self) -> list[float]:
        if isinstance(self.fields, list):
            return sorted(self.fields)
        omegas, steps = self.omegas, AUTOMATIC_FIELDS - 1
        return sorted({omegas[i * (len(omegas) - 1) // steps] for i in range(steps + 1)})

    @property
    def highest(self) -> float:
        """Of all frequencies that are solved."""
        return max(self.omegas + self.field_omegas)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.rows:
            if self.supports or self.loads or self.probes:
                raise ValueError("layout is missing")
            return self
        if not any(any(load.traction or load.displacement or ()) for load in self.loads):
            raise ValueError("loads: nothing moves the structure. Give a traction or displacement.")
        if not self.probes:
            raise ValueError("probes: name at least one point, such as {tip: [8, 1.5]}")
        for key, items in (("supports", self.supports), ("loads", self.loads)):
            for number, item in enumerate(items):
                cells = len(self.rows if item.edge in ("left", "right") else self.rows[0])
                if item.span and item.span[1] > cells:
                    raise ValueError(
                        f"{key}.{number}.span: ends at {item.span[1]:g}, but the {item.edge} edge "
                        f"ends at {cells}. It counts cells."
                    )
        return self
