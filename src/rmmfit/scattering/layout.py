"""The domain of one scattering job and its element sizes, all known before meshing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmmfit.config.settings import Settings
from rmmfit.errors import InputError
from rmmfit.model.dispersion import PlaneWaves
from rmmfit.model.materials import Material, Scale
from rmmfit.model.parameters import Model

ORDER, PER_WAVELENGTH = 4, 2.0
PROBES, RING = 72, 0.875
POLARISATIONS = {"pressure": (0.0, 1.0), "shear": (1.0, 0.0)}

# Automatic frequencies: these shares of the first gap's lower edge, and the gap's middle.
BELOW_GAP = (0.18, 0.42, 0.72)
AUTOMATIC = len(BELOW_GAP) + 1

# Element sizes in a homogeneous block, in cells. Waves far shorter than a cell mean nothing.
COARSEST, FINEST = 1.0, 0.2

# A homogeneous block is solved with its element sizes divided by each of these in turn, until the
# field on the ring changes by less than SETTLED.
REFINEMENTS, SETTLED = (2 / 3, 1.0, 1.5), 0.02

# The absorbing layer is one pressure wavelength thick, and returns this share of that wave.
REFLECTION, LAYER_GROWTH = 1e-6, 1.5


class Size(NamedTuple):
    """Of a job: its sparse unknowns, and the entries of its dense blocks."""

    unknowns: float
    dense: float = 0.0

    @property
    def memory(self) -> float:
        """At its peak, in bytes."""
        return 300e6 + 280 * self.unknowns * math.log2(self.unknowns) + 60 * self.dense

    @property
    def seconds(self) -> float:
        return 1.5 + 4e-6 * self.unknowns**1.15 + 2.5e-7 * self.dense

    def check(self, limit: float) -> None:
        if self.memory > limit:
            raise InputError(
                f"a job needs about {self.memory / 1e9:.3g} GB of memory, above scattering.memory "
                f"= {limit / 1e9:.3g} GB. Raise that, or lower scattering.cells, domain, "
                "resolution or the frequency."
            )


def probe_points(cells: int) -> np.ndarray:
    angles = 2 * np.pi * np.arange(PROBES) / PROBES
    return RING * cells * np.c_[np.cos(angles), np.sin(angles)]


def wavenumbers(material: Material, omega: float) -> dict[str, float]:
    """Of the pressure wave along an axis, and of the slowest shear wave."""
    moduli = {
        "pressure": material.lam + 2 * material.mu,
        "shear": min(material.mu, material.mu_star),
    }
    return {wave: omega * math.sqrt(material.density / m) for wave, m in moduli.items()}


def model_wavenumbers(model: Model, omega: float) -> np.ndarray:
    """The complex wavenumbers of all waves of this frequency, in four directions."""
    found = []
    for angle in (0, 15, 30, 45):
        waves = PlaneWaves.along(angle, [-1, 0, 1])
        behind, at_zero, ahead = waves.stiffness(model) - omega**2 * waves.mass(model)
        linear, square = (ahead - behind) / 2, (ahead + behind) / 2 - at_zero
        # In 1 / (k - shift) the leading matrix is regular, and infinite roots go to zero.
        shift = 0.3 + 0.7j
        leading = at_zero + shift * linear + shift**2 * square
        top = -np.linalg.solve(leading, np.c_[linear + 2 * shift * square, square])
        inverse = np.linalg.eigvals(np.r_[top, np.eye(6, 12)])
        found.append(shift + 1 / inverse[np.abs(inverse) > 1e-4])
    return np.concatenate(found)


def size_for(wavenumber: float, resolution: float) -> float:
    return 2 * math.pi / (wavenumber * PER_WAVELENGTH * resolution)


def graded(first: float, largest: float, length: float, growth: float) -> np.ndarray:
    """Positions from 0 to `length`, whose steps grow from about `first` up to `largest`."""
    steps = [min(first, largest)]
    while sum(steps) < length * (1 - 1e-9) and steps[-1] < largest:
        steps.append(min(steps[-1] * growth, largest))
    steps += [largest] * math.ceil((length - sum(steps)) / largest - 1e-9)
    return np.cumsum([0, *steps]) * length / sum(steps)


@dataclass(frozen=True)
class Layout:
    """A block of `cells` x `cells` in a box of `half_box`, at `omega` in the units of `matrix`."""

    cells: int
    half_box: tuple[float, float]
    matrix: Material
    omega: float
    resolution: float = 1.0

    @classmethod
    def of(
        cls,
        cells: int,
        domain: Sequence[float] | str,
        matrix: Material,
        omega: float,
        resolution: float,
    ) -> "Layout":
        width, height = (2.0, 2.0) if isinstance(domain, str) else domain
        return cls(cells, (cells * width / 2, cells * height / 2), matrix, omega, resolution)

    @property
    def solid_size(self) -> float:
        """The largest element of the surrounding solid."""
        by_wave = size_for(wavenumbers(self.matrix, self.omega)["shear"], self.resolution)
        return min(by_wave, self.cells / 3 / self.resolution)

    @property
    def layer(self) -> np.ndarray:
        """The depths of the absorbing layer's rows of nodes."""
        thickness = 2 * math.pi / wavenumbers(self.matrix, self.omega)["pressure"]
        largest = thickness / 5 / self.resolution
        return graded(self.solid_size / 2, largest, thickness, LAYER_GROWTH)

    def block_lines(self, block: Material | Model, refinement: float = 1.0) -> np.ndarray:
        """The grid lines of a homogeneous block, closer together towards its outline.

        Travelling waves set the size inside, and those that die out set it at the outline.
        """
        if isinstance(block, Material):
            k = np.array([wavenumbers(block, self.omega)["shear"]])
        else:
            k = model_wavenumbers(block, self.omega)
        incident = wavenumbers(self.matrix, self.omega)["shear"]
        travelling = np.abs(k[np.abs(k.imag) < 0.5 * np.abs(k.real)]).max(initial=incident)
        floor = min(FINEST / 2 if isinstance(block, Material) else FINEST, size_for(incident, 1))
        inside = np.clip(size_for(travelling, 1), floor, COARSEST) / (self.resolution * refinement)
        decay = 4 / np.abs(k).max(initial=incident) / (self.resolution * refinement)
        outline = np.clip(decay, inside / 16, inside / 3)
        half = graded(outline, inside, self.cells / 2, 3.0) - self.cells / 2
        return np.r_[half, -half[-2::-1]]

    def _outside(self, interface_sides: float) -> float:
        """An estimate of the unknowns in the solid and the layer."""
        width, height = 2 * np.array(self.half_box)
        rows = len(self.layer) - 1
        solid = (width * height - self.cells**2) / (0.42 * self.solid_size**2)
        layer = 4 * rows * (width + height) / self.solid_size + 8 * rows**2
        return ORDER**2 * (solid + layer + 5 * interface_sides)

    def size(self, rows: float, curvature: bool = False) -> Size:
        """For a homogeneous block with this many rows of rectangles."""
        per_triangle = ORDER**2 + curvature * ORDER * (2 * ORDER + 1)
        # Pivoting makes the indefinite problem with curvature fill in half as much again.
        return Size(self._outside(4 * rows) + 2 * rows**2 * per_triangle * (1 + curvature / 2))

    def grid_size(self, block: Material | Model, refinement: float = 1.0) -> Size:
        rows = len(self.block_lines(block, refinement)) - 1
        return self.size(rows, isinstance(block, Model) and block.curvature)

    def resolved_size(self, triangles: int, outline_sides: int, halvings: int) -> Size:
        """For cells with these counts, before their elements are halved."""
        sides, unknowns = outline_sides * 2**halvings, ORDER**2 * triangles * 4**halvings
        dense = self.cells**2 * ((2 * ORDER * sides) ** 2 + 2 * unknowns)
        return Size(
            self._outside(self.cells * sides) + unknowns, dense + min(unknowns * 8 * sides, 2**24)
        )


def incident(layout: Layout, points: np.ndarray) -> np.ndarray:
    """The incident waves over u0, indexed (point, wave, axis)."""
    k = wavenumbers(layout.matrix, layout.omega)
    phases = np.exp(-1j * np.outer(points[:, 1], [k[wave] for wave in POLARISATIONS]))
    return phases[..., None] * np.array(list(POLARISATIONS.values()))


def automatic_frequencies(gaps: Sequence[Sequence[float]], acoustic_top: float) -> list[float]:
    """Frequencies below the first gap and one in its middle.

    Without a gap, the top of the acoustic branches stands for it.
    """
    low, high = gaps[0] if gaps else (acoustic_top, acoustic_top)
    return [*(share * low for share in BELOW_GAP), (low + high) / 2]


def layout_of(settings: Settings, omega: float | None) -> tuple[Layout, Scale]:
    """For a study's settings and `omega` in rad/s. None stands for a shear wave of 1.5 cells."""
    cell, options = settings.cell, settings.scattering
    matrix = settings.solid(cell.matrix)
    scale = Scale(cell.size, matrix.mu, matrix.density)
    scaled = omega / scale.omega if omega else 2 * math.pi / 1.5
    box = options.cells, options.domain
    return Layout.of(*box, matrix.scaled(scale), scaled, options.resolution), scale
