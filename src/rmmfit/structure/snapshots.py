"""A structure's whole field: on pixels for figures, and on its elements for ParaView."""

import numpy as np
from scipy.ndimage import distance_transform_edt

from rmmfit.fem.patches import Patch, grid_patch
from rmmfit.structure.arrangement import Structure
from rmmfit.structure.harmonic import Motion

# A picture has about this many pixels, within these limits for a cell's width.
PIXELS, FEWEST_PER_CELL, MOST_PER_CELL = 200_000, 4, 100

# A file for ParaView has at most this many points, summed over its frequencies: about 100 MB.
MOST_POINTS = 2_500_000


def pixel_lines(structure: Structure) -> list[np.ndarray]:
    """The borders of the pixels along x and along y. Each place has a whole number of them."""
    per_cell = np.clip(np.sqrt(PIXELS / structure.extent.prod()), FEWEST_PER_CELL, MOST_PER_CELL)
    counts = np.maximum(np.rint(per_cell * structure.cell), 1).astype(int) * structure.grid.shape
    return [np.linspace(0, side, n + 1) for side, n in zip(structure.extent, counts, strict=True)]


def picture(motion: Motion) -> np.ndarray:
    """The displacement at the pixels' centres, indexed (column, row, axis). Holes have NaN."""
    xs, ys = ((lines[:-1] + lines[1:]) / 2 for lines in pixel_lines(motion.problem.structure))
    centres = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    # In strips, which bounds the memory.
    strips = np.array_split(centres, -(-centres.size // 50_000))
    return np.concatenate([motion.at(s.reshape(-1, 2)).reshape(s.shape) for s in strips])


def at_corners(pixels: np.ndarray) -> np.ndarray:
    """A picture's values at the pixels' corners. Holes take those of the nearest material."""
    holes = np.isnan(pixels[..., 0])
    nearest = distance_transform_edt(holes, return_distances=False, return_indices=True)
    padded = np.pad(pixels[tuple(nearest)], ((1, 1), (1, 1), (0, 0)), mode="edge")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def patches_for(motion: Motion, frequencies: int) -> list[Patch]:
    """The motion's elements, as finely as a file with so many frequencies can hold them.

    That is with all their nodes, or with their vertices only, or else as the pixels of material.
    """
    model = motion.problem.model
    corners = [motion.in_tiles(kind)[0] for kind in range(len(model.pieces))]
    for detail in zip(*(piece.patches for piece in model.pieces), strict=True):
        pairs = list(zip(detail, corners, strict=True))
        if frequencies * sum(len(patch.points) * len(at) for patch, at in pairs) <= MOST_POINTS:
            return [_repeated(patch, at) for patch, at in pairs]
    filled = ~np.isnan(picture(motion)[..., 0])
    return [grid_patch(*pixel_lines(motion.problem.structure), filled, order=1)]


def _repeated(patch: Patch, corners: np.ndarray) -> Patch:
    first_points = len(patch.points) * np.arange(len(corners))
    elements = first_points[:, None, None] + patch.elements
    points = corners[:, None] + patch.points
    return Patch(points.reshape(-1, 2), np.concatenate(elements), patch.shape)
