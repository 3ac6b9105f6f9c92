from rmmfit.io.files import read_json, write_json
from rmmfit.io.stored_models import read_model
from rmmfit.jobs.job import Job
from rmmfit.model.intrusions import compare_gaps


def run(job: Job) -> None:
    gap, size = next(iter(read_json(job.input.gaps)["gaps"]), None), job.settings.cell.size
    fits = {path.stem: compare_gaps(read_model(path), size, gap) for path in job.input.models}
    write_json(job.output.gaps, {"resolved": gap, "fits": fits})
