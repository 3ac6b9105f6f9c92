from rmmfit.io.files import read_arrays
from rmmfit.jobs.job import Job
from rmmfit.report.fields import field_sheet
from rmmfit.report.style import save


def run(job: Job) -> None:
    figure = field_sheet(map(read_arrays, job.input.samples), job.wildcards.wave)
    save(figure, job.output.png, job.output.pdf)
