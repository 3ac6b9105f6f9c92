"""What `rmmfit check` does: validate a study, draw its cells, and estimate the run."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rmmfit import environment
from rmmfit.config.resolve import file_name
from rmmfit.config.settings import Settings
from rmmfit.config.study import cells_of
from rmmfit.errors import InputError
from rmmfit.fem.macro import macro_moduli
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.geometry.cell import Cell, Mesh
from rmmfit.identify.targets import require_size_effect, require_symmetry
from rmmfit.io.cells import materials_of
from rmmfit.jobs import fanout, preflight, sizes
from rmmfit.report.cell_figures import draw_cell
from rmmfit.report.style import save
from rmmfit.report.wording import amount

# A larger cell takes more than seconds to homogenise.
QUICK_UNKNOWNS = 50_000


def check_study(user: Mapping[str, Any], picture: Path) -> Iterator[str]:
    """Lines for the user. Each cell is drawn to `picture`, with its name in a study of several."""
    for settings in cells_of(user).values():
        path = picture
        if settings.study:
            yield f"\n{settings.study.name}"
            path = picture.with_stem(f"{picture.stem}-{file_name(settings.study.name)}")
        with preflight.naming(settings):
            mesh, size = preflight.trial_mesh(settings)
            preflight.check(settings, size)
            environment.require_launcher(settings)
        save(draw_cell(mesh), path)
        yield f"Cell: {len(mesh.elements)} elements of {', '.join(mesh.names)}, drawn in {path}"
        if size.triangles * settings.mesh.order**2 < QUICK_UNKNOWNS:
            yield from _moduli(mesh, settings)
        yield from _estimate(settings, size)


def _moduli(mesh: Mesh, settings: Settings) -> Iterator[str]:
    cell = Cell(mesh, settings.cell.size, materials_of(settings), settings.cell.matrix)
    macro = macro_moduli(ResolvedCell(cell, settings.mesh.order))
    moduli = [f"{name} = {amount(macro[name], 'Pa')}" for name in ("lambda", "mu", "mu_star")]
    yield f"Macro: {', '.join(moduli)}, density = {amount(macro['density'], 'kg/m^3')}"
    try:
        require_symmetry(macro)
        require_size_effect(macro)
    except InputError as error:
        yield f"Warning: the fits will stop, because {error}"


def _estimate(settings: Settings, size: sizes.CellSize) -> Iterator[str]:
    dataset, jobs = settings.dataset, []
    if fanout.identifies(settings):
        copies = {"sample_shard": dataset.shards, "plot": len(fanout.FIGURES), "plot_fields": 2}
        for rule, need in sizes.needs(settings, size).items():
            jobs += [need] * copies.get(rule, 1)
        samples = 3 * dataset.points * len(dataset.sizes)
        disk = max(1, round(samples * sizes.BYTES_PER_SAMPLE / 1e6))
        yield f"Dataset: {samples:,} samples in {dataset.shards} shards, about {disk:,} MB"
    scattering = [
        sizes.scattering_need(settings, size, model, omega)
        for model in settings.scattering.models
        for omega in fanout.frequencies(settings).values()
    ]
    jobs += scattering
    cores = len(os.sched_getaffinity(0))
    seconds = [job.seconds for job in jobs]
    minutes = math.ceil(max(sum(seconds) / cores, max(seconds)) / 60)
    yield (
        f"Run: roughly {minutes} min on {cores} cores, with {len(scattering)} scattering jobs. "
        f"The largest job needs about {max(job.megabytes for job in jobs) / 1e3:.1f} GB."
    )
