import numpy as np

from rmmfit.fem.bloch import Bloch
from rmmfit.fem.diagrams import acoustic_top, band_rows, gaps_of, mode_shapes
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.io.cells import read_cell
from rmmfit.io.csv_files import write_table
from rmmfit.io.files import write_arrays, write_json
from rmmfit.jobs.job import Job
from rmmfit.model.bands import ANGLES


def run(job: Job) -> None:
    cell = ResolvedCell(read_cell(job.input.mesh, job.settings), job.settings.mesh.order)
    points = job.settings.bands.points
    bloch = Bloch(cell, job.settings.bands.branches)
    rows = band_rows(bloch, cell.cell.size, ANGLES, np.linspace(0, 1, points + 1).tolist())
    summary = {"gaps": gaps_of(bloch, rows, cell.cell.size), "acoustic_top": acoustic_top(rows)}
    write_table(job.output.bands, rows)
    write_json(job.output.gaps, summary)
    write_arrays(job.output.modes, mode_shapes(bloch, cell))
