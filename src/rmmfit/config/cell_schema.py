"""The schema of the cell and its materials."""

from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_serializer, model_validator

from rmmfit.config.types import AnyCase, Number, Section, in_units

MAX_SHAPES, MAX_CORNERS = 500, 1000
DIMENSIONS = {
    "cross": {"length", "width"},
    "circle": {"radius"},
    "square": {"side"},
    "rectangle": {"width", "height"},
    "ellipse": {"radii"},
    "polygon": {"points"},
}


def _in_cell_sizes(value: float) -> float:
    if abs(value) > 2:
        raise ValueError(f"is {value:g}, but shapes are in fractions of the cell's size (up to 2)")
    return value


Coordinate = Annotated[Number, AfterValidator(_in_cell_sizes)]
Extent = Annotated[Coordinate, Field(ge=1e-4)]
Modulus = Annotated[float, in_units("Pa")]


class Shape(Section):
    shape: Annotated[
        Literal["cross", "circle", "square", "rectangle", "ellipse", "polygon"], AnyCase
    ]
    """The kind of shape."""
    material: str = "void"
    """One of `materials`, or `void` for a hole."""
    centre: tuple[Coordinate, Coordinate] = (0.0, 0.0)
    """Its offset from the cell's centre."""
    rotation: Annotated[float, in_units("deg")] = 0.0
    """Degrees anticlockwise about its own centre."""
    length: Extent | None = None
    """Of each bar of a cross."""
    width: Extent | None = None
    """Of each bar of a cross, or of a rectangle along x."""
    height: Extent | None = None
    """Of a rectangle along y."""
    side: Extent | None = None
    """Of a square."""
    radius: Extent | None = None
    """Of a circle."""
    radii: tuple[Extent, Extent] | None = None
    """The semi-axes of an ellipse along x and y."""
    points: Annotated[list[tuple[Coordinate, Coordinate]], Field(max_length=MAX_CORNERS)] | None = (
        None
    )
    """The corners of a polygon, in order."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        given = {name for name in set().union(*DIMENSIONS.values()) if getattr(self, name)}
        if given != DIMENSIONS[self.shape]:
            raise ValueError(
                f"a {self.shape} takes {' and '.join(sorted(DIMENSIONS[self.shape]))}, but has "
                f"{', '.join(sorted(given)) or 'no dimension'}"
            )
        if self.length and self.width and self.width >= self.length:
            raise ValueError("the width of a cross must be less than its length")
        if self.points:
            self.points = self.points[:-1] if self.points[0] == self.points[-1] else self.points
            _check_polygon([complex(*point) for point in self.points])
        if self.material.lower() == "void":
            self.material = "void"
        return self


def _check_polygon(corners: list[complex]) -> None:
    def turn(a: complex, b: complex, c: complex) -> float:
        return ((b - a).conjugate() * (c - a)).imag

    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    if len(set(corners)) < max(3, len(corners)):
        raise ValueError("a polygon needs at least three points, all different")
    for (a, b), (c, d) in combinations(sides, 2):
        if turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0:
            raise ValueError("the polygon crosses itself: list its points in order")
    if abs(sum(turn(0, a, b) for a, b in sides)) < 1e-8:
        raise ValueError("the polygon has no area")


class Cell(Section):
    size: Annotated[float, in_units("m"), Field(gt=0)]
    """The side of the square cell."""
    matrix: str
    """The material that fills the cell, and that surrounds the block in the scattering problem."""
    geometry: Annotated[
        Annotated[str, Tag("<file>")]
        | Annotated[list[Shape], Field(max_length=MAX_SHAPES), Tag("<shapes>")],
        Discriminator(lambda value: "<file>" if isinstance(value, str) else "<shapes>"),
    ]
    """Shapes, of which later ones hide earlier ones, or a `.msh`, `.step` or `.dxf` file."""


class Material(Section):
    lam: Modulus | None = Field(None, alias="lambda")
    """Lamé's first constant, given with `mu`."""
    mu: Annotated[Modulus, Field(gt=0)] | None = None
    """The shear modulus."""
    young: Annotated[Modulus, Field(gt=0)] | None = None
    """Young's modulus, given with `poisson`."""
    poisson: Annotated[Number, Field(gt=-1, lt=0.5)] | None = None
    """Poisson's ratio."""
    density: Annotated[float, in_units("kg/m^3"), Field(gt=0)]
    """Mass per volume."""

    @model_validator(mode="after")
    def _admissible(self) -> Self:
        given = [value is not None for value in (self.lam, self.mu, self.young, self.poisson)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either lambda and mu, or young and poisson")
        if self.young is not None and self.poisson is not None:
            self.mu = self.young / (2 + 2 * self.poisson)
            self.lam = 2 * self.mu * self.poisson / (1 - 2 * self.poisson)
        if 3 * (self.lam or 0) + 2 * (self.mu or 0) <= 0:
            raise ValueError("lambda must exceed -2/3 mu, or the bulk modulus isn't positive")
        return self

    @model_serializer
    def _lame(self) -> dict[str, Any]:
        return {"lambda": self.lam, "mu": self.mu, "density": self.density}
