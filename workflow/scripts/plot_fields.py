from rmmfit.io.samples import read_samples
from rmmfit.jobs.job import Job
from rmmfit.report.fields import field_sheet
from rmmfit.report.style import save


def run(job: Job) -> None:
    figure = field_sheet(read_samples(job.input.samples), job.wildcards.wave)
    save(figure, job.output.png, job.output.pdf)
