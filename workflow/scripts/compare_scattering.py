from rmmfit.io.csv_files import write_table
from rmmfit.io.files import read_arrays
from rmmfit.jobs.job import Job
from rmmfit.scattering.compare import error_rows


def run(job: Job) -> None:
    resolved = {path.name: path for path in job.input.resolved}
    rows = [
        row
        for path in job.input.samples
        if path not in job.input.resolved
        for row in error_rows(read_arrays(path), read_arrays(resolved[path.name]))
    ]
    write_table(
        job.output.errors, rows, ["model", "wave", "omega", "ring_error", "magnitude_error"]
    )
