from rmmfit.jobs.job import Job
from rmmfit.report.figures import FIGURES
from rmmfit.report.results import Results
from rmmfit.report.style import save


def run(job: Job) -> None:
    save(FIGURES[job.wildcards.figure](Results(job.results)), job.output.png, job.output.pdf)
