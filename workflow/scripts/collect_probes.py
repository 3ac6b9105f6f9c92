from rmmfit.io.csv_files import write_table
from rmmfit.io.files import read_arrays
from rmmfit.jobs.job import Job
from rmmfit.scattering.compare import probe_rows


def run(job: Job) -> None:
    rows = [row for path in job.input.samples for row in probe_rows(read_arrays(path))]
    write_table(job.output.probes, rows, ["model", "wave", "omega", "probe"])
