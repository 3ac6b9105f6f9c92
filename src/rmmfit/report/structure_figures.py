"""Figures of a structure: its transmission, and its deformed shapes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from scipy.ndimage import maximum_filter

from rmmfit.amounts import hertz, prefixed
from rmmfit.io.named_models import reference_of
from rmmfit.report import style
from rmmfit.report.results import Results

MOST_PROBES = 4

# A sweep of fewer frequencies than this is drawn as points, because a line would skip its peaks.
DENSE = 20

# The axis of transmission ends here, in dB. Nothing lower could be measured.
FLOOR = -160

# The largest displacement is drawn as at most this share of the structure's size, and neighbouring
# cells move against each other by at most this share of theirs.
EXAGGERATED, DISTORTED = 0.06, 0.35

# With fewer pixels to a cell, its holes would only make a moire.
LEGIBLE = 8

Picture = Mapping[str, np.ndarray]


def transmission(results: Results) -> Figure:
    """A panel for each of the first probes, and one for the models' errors."""
    levels = results.table("structure/transmission", text=["probe"]).dropna()
    errors = results.table("structure/errors").dropna()
    probes, models = levels.probe.unique()[:MOST_PROBES], levels.model.unique().tolist()
    omegas = results.table("structure/solves").omega
    factor, unit = prefixed(omegas.max() / (2 * math.pi), "Hz")
    per_unit, looks = 2 * math.pi * factor, _looks(models, omegas.nunique() >= DENSE)

    count = max(len(probes) + (not errors.empty), 1)
    figure, grid = style.panels(count, 1, 1.3 + 1.7 * count, sharex=True)
    for axes, probe in zip(grid.flat, probes, strict=False):
        for model, rows in levels[levels.probe == probe].groupby("model", sort=False):
            axes.plot(rows.omega / per_unit, rows.transmission_db, **looks[model])
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set_title(style.plain(probe), loc="left")
        axes.set_ylabel("transmission in dB")
        own = levels.transmission_db[levels.probe == probe]
        if own.min() < FLOOR < own.max():
            axes.set_ylim(FLOOR, max(own.max(), 0) + 10)
    if not errors.empty:
        for model, rows in errors.groupby("model", sort=False):
            grid[-1, 0].semilogy(rows.omega / per_unit, 100 * rows.error.clip(1e-6), **looks[model])
        grid[-1, 0].set_ylabel(f"error against\n{reference_of(models)} in %")
        grid[-1, 0].set_ylim(top=min(grid[-1, 0].get_ylim()[1], 1e4))

    limits = grid[0, 0].get_xlim()
    gaps = np.reshape(results.json("band_gaps")["gaps"], (-1, 2)) / per_unit
    gaps = gaps[(gaps[:, 0] < limits[1]) & (gaps[:, 1] > limits[0])]
    for axes in grid.flat:
        for gap in gaps:
            axes.axvspan(*gap, color=style.SHADE, zorder=0, linewidth=0)
    grid[-1, 0].set(xlabel=f"frequency in {unit}", xlim=limits)
    legend: dict[str, Any] = {style.plain(m): Line2D([], [], **look) for m, look in looks.items()}
    if len(gaps):
        legend["band gap"] = Patch(color=style.SHADE)
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=5)
    return figure


def _looks(models: Sequence[str], dense: bool) -> dict[Any, dict[str, Any]]:
    """The resolved cells lie broad and pale under the superelement, which should cover them."""
    looks = style.model_styles(models)
    own: dict[str, dict[str, Any]] = {
        "resolved": {"color": "#A8A8A8", "linewidth": 3, "markersize": 8, "zorder": 1.5},
        "superelement": {"zorder": 3},
    }
    for model, look in looks.items():
        look |= own[model] | {"linestyle": "-"} if model in own else {"linewidth": 1}
        look |= {"marker": ""} if dense else {"linestyle": ""}
    return looks


def deformed_shapes(pictures: Sequence[Picture]) -> Figure:
    """Frequency by model. Each frequency has one scale, which is that of its reference."""
    by_case = {(float(p["omega"]), str(p["model"])): p for p in pictures}
    omegas = sorted({omega for omega, _ in by_case})
    models = list(dict.fromkeys(model for _, model in by_case))
    extent = pictures[0]["extent"]
    swing = EXAGGERATED * math.sqrt(extent.prod())
    width, height = extent + 2.4 * swing

    # Slender structures lie one below the other, and stocky ones side by side.
    columns = min(len(models), 1 if width > 5 * height else 2 if width > 1.5 * height else 4)
    rows = math.ceil(len(models) / columns)
    panel = min((style.WIDTH - 1) / columns * height / width, 3.0)
    figure_width = min(style.WIDTH, max(columns * panel * width / height + 1.2, 3.2))
    figure = Figure(
        (figure_width, len(omegas) * rows * (max(panel, 0.7) + 0.3) + 0.2), layout="constrained"
    )
    grids = figure.subplots(len(omegas) * rows, columns, squeeze=False).reshape(len(omegas), -1)
    for grid, omega in zip(grids, omegas, strict=True):
        reference = by_case[omega, reference_of(models) or models[0]]
        largest = float(np.nanmax(reference["amplitude"])) or 1.0
        factor, unit = prefixed(largest, "m")
        # The instant at which the reference is most deformed: |Re(u turn)| is largest.
        turn = np.exp(-0.5j * np.angle(np.sum((reference["corners"] / largest) ** 2)))
        for axes in grid:
            axes.set_axis_off()
        for axes, model in zip(grid, models, strict=False):
            picture = by_case[omega, model]
            scale = min(_exaggeration(reference, swing), _exaggeration(picture, swing))
            shown = _draw(axes, picture, scale * turn, _amplitudes(picture) / factor)
            shown.set_clim(0, largest / factor)
            axes.set(
                xlim=np.array([0, width]) - 1.2 * swing, ylim=np.array([0, height]) - 1.2 * swing
            )
            axes.set_title(f"{style.plain(model)}, {hertz(omega)}", pad=2)
        extend = "max" if len(models) > 1 else "neither"
        slenderness = 8 * rows * max(panel, 1)
        bar = figure.colorbar(
            shown, ax=grid, aspect=slenderness, extend=extend, shrink=0.85, pad=0.01
        )
        bar.set_label(f"|u| in {unit}")
    return figure


def _pixels_per_cell(picture: Picture) -> int:
    return round(float(picture["cell_size"] / picture["extent"][0]) * len(picture["amplitude"]))


def _amplitudes(picture: Picture) -> np.ndarray:
    """|u| on the pixels. Holes that are too small to draw take the colour of their rim."""
    if _pixels_per_cell(picture) >= LEGIBLE:
        return picture["amplitude"]
    filled = np.linalg.norm(picture["corners"][1:, 1:], axis=2)
    near_material = maximum_filter(np.isfinite(picture["amplitude"]), _pixels_per_cell(picture))
    return np.where(near_material, filled, np.nan)


def _exaggeration(picture: Picture, swing: float) -> float:
    """The factor on u that moves nothing by more than `swing`, and keeps the cells apart."""
    u, cell_size = picture["corners"], float(picture["cell_size"])
    step = _pixels_per_cell(picture)
    differences = u[step:] - u[:-step], u[:, step:] - u[:, :-step]
    apart = max(float(np.abs(d).max(initial=0)) for d in differences)
    return 1 / (max(float(np.abs(u).max()) / swing, apart / (DISTORTED * cell_size)) or 1.0)


def _draw(axes: Axes, picture: Picture, factor: complex, colours: np.ndarray) -> Any:
    """The pixels, moved by the real part of `factor` u, over the outline at rest."""
    corners, extent = picture["corners"], picture["extent"]
    at_rest = np.meshgrid(*map(np.linspace, (0, 0), extent, corners.shape[:2]), indexing="ij")
    x, y = at_rest + np.moveaxis((factor * corners).real, 2, 0)
    axes.add_patch(Rectangle((0, 0), *extent, fill=False, ec="#999999", lw=0.5, zorder=0))
    axes.set_aspect("equal")
    return axes.pcolormesh(x, y, colours, rasterized=True)
