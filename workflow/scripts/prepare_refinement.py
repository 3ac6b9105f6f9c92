from rmmfit.affine.pattern import analyse
from rmmfit.fem.static_model import StaticModel
from rmmfit.io.operators import write_kernels
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    model = StaticModel(job.settings.static.elements)
    write_kernels(job.output.operator, [analyse(model.symmetric_terms(mode)) for mode in range(3)])
