from rmmfit.affine.greedy_basis import project_all
from rmmfit.affine.pattern import analyse
from rmmfit.config.slices import plain
from rmmfit.fem.static_model import StaticModel
from rmmfit.identify.dataset import Design, trial_weights
from rmmfit.identify.targets import require_size_effect
from rmmfit.io.files import read_json
from rmmfit.io.operators import write_design
from rmmfit.io.stored_models import read_phases, read_space
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    options, seed = job.settings.dataset, job.settings.seed
    space, phases = read_space(job.input.macro), read_phases(job.input.macro)
    require_size_effect(read_json(job.input.macro))
    design = Design.of(space, phases, options.points, options.sampling, seed)
    model = StaticModel(options.elements, space.symmetry, space.aspect)
    terms = [model.symmetric_terms(mode) for mode in space.symmetry.modes]
    if options.solver == "reduced":
        draws = [trial_weights(design, options.sizes, seed, mode) for mode in range(len(terms))]
        kernels, error = project_all(terms, draws, options.tolerance, job.threads)
    else:
        kernels, error = [*map(analyse, terms)], 0.0
    about = plain(options) | {"seed": seed, "solver_error": error}
    write_design(job.output.operator, design, kernels, about)
