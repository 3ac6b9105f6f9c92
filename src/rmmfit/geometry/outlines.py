"""Closed outlines from a drawing, and the cell that they describe."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rmmfit.errors import InputError
from rmmfit.geometry.drawing import occ, overlay, paint
from rmmfit.geometry.elements import clusters
from rmmfit.geometry.framing import SLACK, Frame, frame, hull_sides, require_flat
from rmmfit.geometry.naming import Naming
from rmmfit.geometry.shapes import VOID
from rmmfit.model.lattice import Lattice
from rmmfit.notices import note, warn

# Points along a curve that isn't straight. A spline through them follows a circle to 1e-8.
SAMPLES = 181
MAX_CURVES = 5000

# Two samplings of one curve are this close, relative to its size.
SAME = 5e-4


@dataclass(frozen=True)
class Outline:
    """Curves that follow each other round a loop, each as points indexed (point, axis).

    `material` may be unknown. `label` is the layer that it was on.
    """

    curves: list[np.ndarray]
    material: str | None
    label: str = ""

    @cached_property
    def points(self) -> np.ndarray:
        return np.concatenate(self.curves)[:, :2]

    @cached_property
    def area(self) -> float:
        x, y = (self.points - self.points[0]).T
        return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2

    @cached_property
    def box(self) -> np.ndarray:
        """Indexed (lower or upper, axis)."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def tolerance(self) -> float:
        return SAME * float(np.ptp(self.box, axis=0).max())

    def moved(self, step: np.ndarray) -> "Outline":
        return replace(self, curves=[curve + step for curve in self.curves])

    def distances(self, points: np.ndarray) -> np.ndarray:
        z = points[:, None] @ [1, 1j]
        start = self.points @ [1, 1j]
        step = np.roll(start, -1) - start
        along = ((z - start) * step.conjugate()).real / np.maximum(np.abs(step) ** 2, 1e-300)
        return np.abs(z - start - along.clip(0, 1) * step).min(axis=1)

    def surrounds(self, points: np.ndarray) -> np.ndarray:
        """Which points lie inside, where the outline winds round them, or on it."""
        rays = self.points @ [1, 1j] - points[:, None] @ [1, 1j]
        winding = np.angle(np.roll(rays, -1, axis=1) * rays.conjugate()).sum(axis=1)
        return (np.abs(winding) > np.pi) | (self.distances(points) < self.tolerance)

    @cached_property
    def probes(self) -> np.ndarray:
        """Some points all round, the middles of straight sides too."""
        points = np.r_[self.points, (self.points + np.roll(self.points, 1, axis=0)) / 2]
        return points[:: 1 + len(points) // 100]

    def holds(self, other: "Outline") -> bool:
        return bool(self.surrounds(other.probes).all())

    def follows(self, others: list["Outline"]) -> bool:
        """Whether the others already draw all of this outline."""
        near = [other.distances(self.probes) < other.tolerance for other in others]
        return bool(others and np.any(near, axis=0).all())

    def equals(self, other: "Outline") -> bool:
        alike = np.abs(self.box - other.box).max() < self.tolerance
        return alike and abs(self.area / other.area - 1) < SAME and self.follows([other])


def chain(curves: list[np.ndarray], material: str | None, label: str = "") -> list[Outline]:
    """Join curves, in any order and direction, end to end."""
    if len(curves) > MAX_CURVES:
        raise InputError(f"the drawing has {len(curves)} curves, above the limit of {MAX_CURVES}")
    tolerance = SLACK * np.ptp(np.concatenate(curves), axis=0).max()
    curves = [curve for curve in curves if np.ptp(curve, axis=0).max() > tolerance]
    if not curves:
        return []
    # Curve i has the ends 2 i and 2 i + 1.
    ends = np.array([curve[[0, -1]] for curve in curves]).reshape(-1, 3)
    joint = clusters(ends, tolerance)
    meeting = np.bincount(joint)[joint]
    if (meeting != 2).any():
        x, y, _ = ends[meeting != 2][0]
        fault = "is open" if meeting[meeting != 2][0] == 1 else "branches"
        raise InputError(f"an outline {fault} at ({x:g}, {y:g}). Each must be one closed loop.")
    pairs = np.argsort(joint, kind="stable").reshape(-1, 2)
    partner = dict(pairs) | dict(pairs[:, ::-1])
    outlines, unused = [], set(range(len(curves)))
    while unused:
        loop, entry = [], 2 * min(unused)
        while (i := entry // 2) in unused:
            unused.remove(i)
            backwards = entry % 2
            loop.append(curves[i][::-1] if backwards else curves[i])
            entry = partner[2 * i if backwards else 2 * i + 1]
        outlines.append(Outline(loop, material, label))
    return outlines


def draw_outlines(outlines: list[Outline], naming: Naming, lattice: Lattice) -> dict[int, str]:
    """Centre, scale and draw the outlines, and return the material of each surface.

    An outline of unknown material is a hole if it lies in a solid, and matrix otherwise.
    """
    outlines = [outline for outline in outlines if outline.area > 0]
    if not outlines:
        raise InputError("found no closed outline")
    require_flat(np.concatenate([curve for outline in outlines for curve in outline.curves]))
    # Large ones first. Of a hole and the solid that fills it, the solid comes last.
    outlines = _once(sorted(outlines, key=lambda outline: -outline.area))
    own, where = find_cell(outlines, lattice)
    outlines.sort(key=lambda outline: outline is not own)
    placed = [replace(o, curves=[where.placed(curve) for curve in o.curves]) for o in outlines]
    if own or where.hexagon:
        placed = _with_copies(placed, lattice)

    pieces, covers = overlay([_surface(outline, lattice) for outline in placed], lattice)
    materials: list[str] = []
    for i, outline in enumerate(placed):
        around = [j for j in range(i) if covers[i] <= covers[j]]
        if where.hexagon and outline.area < 0.99 * placed[0].area:
            around = around or [0]  # it lies across two copies of the hexagon
        in_solid = around and materials[around[-1]] != VOID
        materials.append(outline.material or (VOID if in_solid else naming.matrix))
    _report_guesses(placed, materials, naming)
    return paint(VOID, pieces, covers, materials)


def _once(outlines: list[Outline]) -> list[Outline]:
    """Of an outline that is drawn twice, as by a hatch, a solid counts before a hole or a blank."""
    kept: list[Outline] = []
    for outline in outlines:
        twin = next((i for i, other in enumerate(kept) if outline.equals(other)), None)
        if twin is None:
            kept.append(outline)
        elif outline.material and kept[twin].material in (None, VOID):
            kept[twin] = replace(kept[twin], material=outline.material, label=outline.label)
        elif outline.material not in (None, VOID, kept[twin].material):
            x, y = outline.points[0]
            warn(
                f"the outline through ({x:g}, {y:g}) is drawn as {kept[twin].material} and as "
                f"{outline.material}, which is taken"
            )
            kept[twin] = outline
    return kept


def _with_copies(outlines: list[Outline], lattice: Lattice) -> list[Outline]:
    """What sticks out of the cell comes back at the opposite edge, unless it is drawn there."""
    whole: list[Outline] = []
    for outline in outlines:
        if np.abs(lattice.fractions(outline.points)).max() < 0.5 + SLACK:
            whole.append(outline)
            continue
        for step in lattice.steps_reaching(outline.points, lattice):
            copy = outline.moved(step)
            if not any(copy.equals(other) and copy.material == other.material for other in whole):
                whole.append(copy)
    return whole


def _report_guesses(outlines: list[Outline], materials: list[str], naming: Naming) -> None:
    """A layer may have been meant as a material if its outlines became holes, or none is used."""
    unused = [name for name in naming.materials if name not in materials]
    guesses = {
        (outline.label, material): None
        for outline, material in zip(outlines, materials, strict=True)
        if outline.material is None and outline.label
    }
    for label, material in guesses:
        text = f"layer '{label}' names no material, so it has become "
        text += "a hole" if material == VOID else material
        called_hole = any(word in label.lower() for word in ("hole", "void", "cut"))
        own_layer = label not in ("0", outlines[0].label) and len(naming.materials) > 1
        alike = [name for name in naming.materials if name.lower() in label.lower()]
        if material == VOID and (unused or ((own_layer or alike) and not called_hole)):
            meant = next(iter(alike or unused), naming.matrix)
            warn(
                f"{text}{f', and nothing is of {unused[0]}' if unused else ''}. If it is a solid, "
                f"rename it, or write cell.geometry: {{path: ..., phases: {{'{label}': {meant}}}}}"
            )
        else:
            (warn if alike and material not in (*alike, VOID) else note)(text)


def _surface(outline: Outline, lattice: Lattice) -> int:
    curves = []
    for curve in outline.curves:
        own = lattice.fractions(curve)
        on_edge = np.abs(np.abs(own) - 0.5) < SLACK
        curves.append(np.where(on_edge, np.sign(own) / 2, own) @ lattice.vectors)
    joints = [occ.addPoint(*curve[0], 0) for curve in curves]
    edges = []
    for curve, start, end in zip(curves, joints, joints[1:] + joints[:1], strict=True):
        if start != end and is_straight(curve):
            edges.append(occ.addLine(start, end))
        else:
            inner = [occ.addPoint(x, y, 0) for x, y in curve[1:-1]]
            edges.append(occ.addSpline([start, *inner, end]))
            occ.remove([(0, point) for point in inner])
    return occ.addPlaneSurface([occ.addCurveLoop(edges)])


def is_straight(curve: np.ndarray) -> bool:
    z = (curve - curve[0])[:, :2] @ [1, 1j]
    return bool(np.abs((z * z[-1].conjugate()).imag).max() < 1e-8 * abs(z[-1]) ** 2)


def find_cell(outlines: list[Outline], lattice: Lattice) -> tuple[Outline | None, Frame]:
    """The cell's own outline if others stick out of it, and the cell's frame."""
    points = np.concatenate([outline.points for outline in outlines])
    extent = np.ptp(points, axis=0)
    own = next((o for o in outlines if _is_tile(o) and o.area > extent.prod() / 16), None)
    beyond = [o for o in outlines if own and not own.holds(o)]
    if own is None or not beyond or any(o.holds(own) for o in beyond):
        return None, frame(points, lattice)
    if _fills_its_frame(outlines, points, lattice):
        # This may be a mass on ligaments, unless what sticks out repeats with its size.
        try:
            vectors = frame(own.points, lattice).vectors
        except InputError:
            return None, frame(points, lattice)
        steps = [*vectors, *-vectors]
        flat = [replace(o, curves=[curve[:, :2] for curve in o.curves]) for o in beyond]
        if not all(any(o.moved(step).equals(p) for step in steps for p in flat) for o in flat):
            return None, frame(points, lattice)
    for outline in beyond:
        if not (own.surrounds(outline.probes).any() or outline.surrounds(own.probes).any()):
            x, y = outline.points[0]
            raise InputError(f"the outline through ({x:g}, {y:g}) lies outside the cell. Hide it.")
    (left, bottom), (right, top) = own.box
    note(
        f"the cell is the outline from ({left:g}, {bottom:g}) to ({right:g}, {top:g}). What sticks "
        "out of it comes back through the opposite edge."
    )
    return own, frame(own.points, lattice)


def _is_tile(outline: Outline) -> bool:
    """Whether it is convex and straight, with four or six corners opposite each other."""
    if not all(map(is_straight, outline.curves)):
        return False
    sides = hull_sides(outline.points)
    steps = (sides[:, 1] - sides[:, 0]) @ [1, 1j]
    corners = sides[np.abs(np.angle(steps / np.roll(steps, 1))) > 0.01, 0]
    if len(corners) not in (4, 6):
        return False
    opposite = KDTree(corners).query(2 * corners.mean(axis=0) - corners)[0]
    hull = Outline([corners], None)
    return bool(opposite.max() < outline.tolerance and abs(hull.area / outline.area - 1) < SAME)


def _fills_its_frame(outlines: list[Outline], points: np.ndarray, lattice: Lattice) -> bool:
    """Whether straight sides run along all four edges of the cell around all the points."""
    try:
        where = frame(points, lattice)
    except InputError:
        return False
    lines = [curve[[0, -1]] for o in outlines for curve in o.curves if is_straight(curve)]
    ends = where.fractions(np.array(lines))
    along = [(np.abs(ends - edge) < SLACK).all(axis=1).any(axis=0) for edge in (-0.5, 0.5)]
    return bool(np.all(along))
