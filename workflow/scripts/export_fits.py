from rmmfit.io.exports import comsol_table, latex_table
from rmmfit.io.files import read_json, write_text
from rmmfit.io.stored_models import read_model
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    fits = read_json(job.input.dynamic)["fits"] if hasattr(job.input, "dynamic") else {}
    angles = {name: fit["angles"] for name, fit in fits.items()}
    for source, comsol, latex in zip(
        job.input.models, job.output.comsol, job.output.latex, strict=True
    ):
        model = read_model(source)
        write_text(comsol, comsol_table(model))
        write_text(latex, latex_table(model, angles.get(source.stem, ())))
