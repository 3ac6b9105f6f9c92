from rmmfit.errors import InputError
from rmmfit.io.files import write_json
from rmmfit.io.operators import read_design
from rmmfit.io.shards import MANIFEST, BadShard, link_shards, read_shards
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    manifest = read_design(job.input.operator)[2] | {"shards": len(job.input.shards)}
    try:
        manifest["samples"] = sum(
            values.size for _, values in read_shards(job.input.shards, manifest)
        )
    except BadShard as error:
        error.path.replace(error.path.with_suffix(".rejected"))
        raise InputError(f"{error}. It is set aside: run again to compute it anew.") from None
    link_shards(job.input.shards, job.output.dataset)
    write_json(job.output.dataset / MANIFEST, manifest)
