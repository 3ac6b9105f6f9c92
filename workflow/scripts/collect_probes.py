from rmmfit.io.csv_files import write_table
from rmmfit.io.samples import read_samples
from rmmfit.jobs.job import Job
from rmmfit.scattering.compare import probe_rows


def run(job: Job) -> None:
    rows = [row for samples in read_samples(job.input.samples) for row in probe_rows(samples)]
    labels = {"plane": job.settings.cell.plane}
    write_table(
        job.output.probes, [row | labels for row in rows], ["model", "wave", "omega", "probe"]
    )
