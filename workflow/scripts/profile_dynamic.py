import pandas as pd

from rmmfit.identify.dynamic import DynamicFit, with_cutoffs
from rmmfit.identify.profiles import cutoff_ranges, dynamic_profiles
from rmmfit.io.files import read_json, write_json
from rmmfit.io.stored_models import read_model, read_space
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    space, dynamic = read_space(job.input.macro), read_json(job.input.dynamic)
    fits = {}
    for path in job.input.models:
        model = read_model(path)
        base = with_cutoffs(space.macro, vars(model), dynamic["cutoffs"])
        fit = DynamicFit(path.stem, base, pd.DataFrame(dynamic["branches"]), space.size)
        fits[path.stem] = dynamic_profiles(fit, fit.point(model), job.settings.trust.margin)
    j1 = cutoff_ranges(space, read_json(job.input.static)["parameters"], dynamic["cutoffs"])
    write_json(job.output.profiles, {"fits": fits, "j1": j1})
