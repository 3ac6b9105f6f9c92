from rmmfit.fem.macro import energy_rows
from rmmfit.fem.resolved import ResolvedCell
from rmmfit.io.cells import read_cell
from rmmfit.io.csv_files import write_table
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    cell = ResolvedCell(read_cell(job.input.mesh, job.settings), job.settings.mesh.order)
    write_table(job.output.energies, energy_rows(cell, job.settings.size_effects.sizes))
