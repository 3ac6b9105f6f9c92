"""A homogeneous block, on rectangular elements that get smaller towards its outline."""

from itertools import product

import numpy as np

from rmmfit.model.continuum import Continuum
from rmmfit.model.terms import Components
from rmmfit.scattering.footprint import Footprint, Region
from rmmfit.scattering.layout import Layout
from rmmfit.scattering.nodal_grid import NodalGrid
from rmmfit.superelement.rectangle import rectangle
from rmmfit.superelement.tiles import unpacked
from rmmfit.superelement.tiling import KEEP, Tiling
from rmmfit.superelement.wave_sizes import ORDER


def has_mirrors(medium: Continuum) -> bool:
    """Whether no stress along the axes answers a shear. Rounding in a computed tensor is none."""
    stiffness = medium.stiffness[Components.GRAD_U, Components.GRAD_U]
    stretching, shearing = slice(0, 2), slice(2, 4)  # of a tensor's four parts
    return bool(np.abs(stiffness[stretching, shearing]).max() < 1e-5 * stiffness[2, 2])


class MediumBlock:
    """With curvature its unknowns include E = grad u - P, with E . tangent = 0 on the outline."""

    def __init__(self, medium: Continuum, layout: Layout, refinement: float = 1.0) -> None:
        quarter = has_mirrors(medium)
        halves = layout.block_lines(medium, refinement)
        self._lines = [half if quarter else np.r_[-half[:0:-1], half] for half in halves]
        self.footprint = Footprint((tuple(self._lines[0]), tuple(self._lines[1])), quarter)

        # Along each axis, an element has its size and maybe a site on the outline: 0 or 2.
        kinds, variants = [], []
        for lines in self._lines:
            outer = np.full(len(lines) - 1, -1)
            outer[0], outer[-1] = -1 if quarter else 0, 2
            rounded = np.c_[np.diff(lines).round(10), outer]
            _, first, kind = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
            kinds.append(kind)
            variants.append(list(zip(np.diff(lines)[first], outer[first], strict=True)))
        element, weights = rectangle(ORDER, medium.curvature), medium.at_frequency(layout.omega)
        x, y, _ = unpacked(element.keys)
        tiles = []
        for (width, outer_x), (height, outer_y) in product(*variants):
            held = ((x == outer_x) | (y == outer_y)) & ~element.is_displacement
            tiles.append(element.tile(weights, width, height).without(held))
        grid = kinds[0][:, None] * len(variants[1]) + kinds[1]
        self._tiling = Tiling(np.pad(grid, 1, constant_values=KEEP), tiles)
        self.region = Region(self._tiling.whole, quarter, (1, 1), grid.shape, (ORDER, ORDER))

    def field(self, whole: np.ndarray) -> NodalGrid:
        """From the unknowns of its region, indexed (unknown, image, case)."""
        copies = self._tiling.expand(whole.reshape(len(whole), -1))
        return NodalGrid(self._lines, copies, whole.shape[1])
