"""The resolved cell's band diagram in SI, ready to store."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from rmmfit.fem.bloch import Bloch
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.geometry.elements import flat_triangles
from rmmfit.model import bands
from rmmfit.model.band_gaps import band_gaps
from rmmfit.progress import progress


def band_rows(
    bloch: Bloch, size: float, angles: Sequence[float], fractions: Sequence[float]
) -> list[dict[str, Any]]:
    """The branches at `fractions` of the way to the zone's edge, with labels along a mirror."""
    rows = []
    for angle, fraction in progress(list(product(angles, fractions)), "bands"):
        k, mirror = fraction * bands.zone_edge(angle), int(angle) if angle in bands.ANGLES else None
        modes = bloch.modes(k * bands.direction(angle), mirror or 0)
        labels = bands.labels(0 * modes.omega if mirror is None else modes.parity[mirror])
        rows += [
            {"angle": angle, "k": k / size, "branch": branch, "omega": omega, "symmetry": label}
            for branch, (omega, label) in enumerate(zip(modes.omega, labels, strict=True))
        ]
    return rows


def gaps_of(bloch: Bloch, rows: Sequence[dict[str, Any]], size: float) -> list[tuple[float, float]]:
    """The gaps of `rows` that also hold along the zone's edge.

    A cell without mirrors is tried in the other quadrants too.
    """
    paths = []
    for angle in bands.ANGLES:
        along = np.array([[row["k"], row["omega"]] for row in rows if row["angle"] == angle])
        k, omega = along.reshape(-1, rows[-1]["branch"] + 1, 2).transpose(2, 0, 1)
        paths.append((size * k[:, :1] * bands.direction(angle), omega))
    lines = [((1, 0), (1, 1))]
    if not all(row["symmetry"] for row in rows):
        lines += [((0, 0), (0, 1)), ((0, 0), (1, -1)), ((-1, 1), (0, 1)), ((0, 1), (1, 1))]
        lines += [((1, -1), (1, 0))]
    for start, end in lines:
        k = np.pi * np.linspace(start, end, 6)
        paths.append((k, np.array([bloch.modes(point).omega for point in k])))
    return band_gaps(paths, lambda point: bloch.modes(point).omega)


def acoustic_top(rows: Sequence[dict[str, Any]]) -> float:
    """The highest frequency of the two branches that start at zero."""
    return max(row["omega"] for row in rows if row["branch"] < 2)


def mode_shapes(bloch: Bloch, resolved: ResolvedCell) -> dict[str, Any]:
    """The four lowest modes at k = 0 that aren't rigid, on small flat triangles for drawing."""
    modes, mesh = bloch.modes(np.zeros(2)), flat_triangles(resolved.cell.mesh)
    nodal = modes.shapes[..., 2:6]
    shapes = (resolved.sampler(mesh.nodes) @ nodal.reshape(len(nodal), -1)).reshape(-1, 2, 4)
    peaks = shapes.reshape(-1, 4)[np.abs(shapes).reshape(-1, 4).argmax(axis=0), range(4)]
    return {
        "nodes": mesh.nodes,
        "triangles": mesh.elements,
        "shapes": (shapes / peaks).real,
        "omega": modes.omega[2:6],
    }
