"""Closed outlines from a drawing, and the cell that they describe."""

from dataclasses import dataclass

import numpy as np

from rmmfit.errors import InputError
from rmmfit.geometry.drawing import occ, overlay, paint
from rmmfit.geometry.elements import clusters
from rmmfit.geometry.imports import SLACK, frame
from rmmfit.geometry.shapes import VOID

# Points along a curve that isn't straight. A spline through them follows a circle to 1e-8.
SAMPLES = 181
MAX_CURVES = 5000


@dataclass(frozen=True)
class Outline:
    """Curves that follow each other round a loop, each as 3D points. `material` may be unknown."""

    curves: list[np.ndarray]
    material: str | None

    @property
    def area(self) -> float:
        x, y, _ = (np.concatenate(self.curves) - self.curves[0][0]).T
        return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2


def chain(curves: list[np.ndarray], material: str | None) -> list[Outline]:
    """Join curves, in any order and direction, end to end."""
    if len(curves) > MAX_CURVES:
        raise InputError(f"the drawing has {len(curves)} curves, above the limit of {MAX_CURVES}")
    tolerance = SLACK * np.ptp(np.concatenate(curves), axis=0).max()
    curves = [curve for curve in curves if np.ptp(curve, axis=0).max() > tolerance]
    if not curves:
        return []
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
        loop, end = [], 2 * min(unused)
        while end // 2 in unused:
            unused.remove(end // 2)
            loop.append(curves[end // 2][:: -1 if end % 2 else 1])
            end = partner[end ^ 1]
        outlines.append(Outline(loop, material))
    return outlines


def _surface(curves: list[np.ndarray]) -> int:
    curves = [np.where(np.abs(np.abs(c) - 0.5) < SLACK, np.sign(c) / 2, c) for c in curves]
    joints = [occ.addPoint(*curve[0], 0) for curve in curves]
    edges = []
    for curve, start, end in zip(curves, joints, joints[1:] + joints[:1], strict=True):
        z = (curve - curve[0]) @ [1, 1j]
        if start != end and np.abs((z * z[-1].conjugate()).imag).max() < 1e-8 * abs(z[-1]):
            edges.append(occ.addLine(start, end))
        else:
            inner = [occ.addPoint(x, y, 0) for x, y in curve[1:-1]]
            edges.append(occ.addSpline([start, *inner, end]))
            occ.remove([(0, point) for point in inner])
    return occ.addPlaneSurface([occ.addCurveLoop(edges)])


def draw_outlines(outlines: list[Outline], matrix: str) -> dict[int, str]:
    """Centre, scale and draw the outlines, and return the material of each surface.

    An outline of unknown material is a hole if it lies in a solid, and matrix otherwise.
    """
    if not outlines:
        raise InputError("found no closed outline")
    centre, side = frame(np.concatenate([c for outline in outlines for c in outline.curves]))
    # Large ones first. Of a hole and the solid that fills it, the solid comes last.
    outlines = sorted(outlines, key=lambda o: (-round(o.area / side**2, 7), o.material != VOID))
    pieces, covers = overlay(
        [_surface([(curve - centre)[:, :2] / side for curve in o.curves]) for o in outlines]
    )
    materials: list[str] = []
    for i, outline in enumerate(outlines):
        around = [j for j in range(i) if covers[i] <= covers[j]]
        if outline.material is None and around and covers[i] == covers[around[-1]]:
            materials.append(materials[around[-1]])  # drawn twice
        else:
            in_solid = around and materials[around[-1]] != VOID
            materials.append(outline.material or (VOID if in_solid else matrix))
    return paint(VOID, pieces, covers, materials)
