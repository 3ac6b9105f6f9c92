from rmmfit.jobs.job import Job
from rmmfit.report.results import Results
from rmmfit.report.structure_figures import transmission
from rmmfit.report.style import save, stating_plane


def run(job: Job) -> None:
    figure = transmission(Results(job.results))
    save(stating_plane(figure, job.settings.cell.plane), job.output.png, job.output.pdf)
