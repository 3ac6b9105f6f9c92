from rmmfit.io.files import read_json, write_json
from rmmfit.io.stored_models import read_model
from rmmfit.jobs.job import Job
from rmmfit.model.intrusions import compare_gaps


def run(job: Job) -> None:
    gap, cell = next(iter(read_json(job.input.gaps)["gaps"]), None), job.settings.cell
    models = {path.stem: read_model(path) for path in job.input.models}
    fits = {fit: compare_gaps(model, cell.size, gap, cell.lattice) for fit, model in models.items()}
    write_json(job.output.gaps, {"resolved": gap, "fits": fits})
