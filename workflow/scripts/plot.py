from rmmfit.jobs.job import Job
from rmmfit.report.figures import FIGURES
from rmmfit.report.results import Results
from rmmfit.report.style import save


def run(job: Job) -> None:
    for png, pdf in zip(job.output.png, job.output.pdf, strict=True):
        figure = FIGURES[png.stem](Results(job.results))
        save(figure, png, pdf)
