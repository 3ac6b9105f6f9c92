from rmmfit.io.files import read_arrays
from rmmfit.jobs.job import Job
from rmmfit.report.structure_figures import deformed_shapes
from rmmfit.report.style import save, stating_plane


def run(job: Job) -> None:
    figure = deformed_shapes([read_arrays(path) for path in job.input.pictures])
    save(stating_plane(figure, job.settings.cell.plane), job.output.png, job.output.pdf)
