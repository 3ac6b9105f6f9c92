from rmmfit.environment import versions
from rmmfit.io.files import write_json
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    provenance = {"config": job.own.config, "seed": job.settings.seed, "versions": versions()}
    write_json(job.output.provenance, provenance)
