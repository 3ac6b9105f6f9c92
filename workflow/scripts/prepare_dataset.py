from rmmfit.affine.pattern import analyse
from rmmfit.affine.reduction import reduce
from rmmfit.fem.statics import StaticModel
from rmmfit.identify.dataset import Design, trial_weights
from rmmfit.identify.problem import require_size_effect, require_symmetry
from rmmfit.io.files import read_json
from rmmfit.io.operators import write_design
from rmmfit.io.results import read_phases, read_space
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    require_symmetry(read_json(job.input.macro))
    require_size_effect(read_json(job.input.macro))
    options, seed = job.settings["dataset"], job.settings["seed"]
    space, phases = read_space(job.input.macro), read_phases(job.input.macro)
    design = Design.of(space, phases, options["points"], options["sampling"], seed)
    model = StaticModel(options["elements"])
    draw = trial_weights(design, options["sizes"], seed)
    kernels, errors = zip(
        *(
            reduce(terms, draw, options["tolerance"])
            if options["solver"] == "reduced"
            else (analyse(terms), 0.0)
            for terms in map(model.symmetric_terms, range(3))
        ),
        strict=True,
    )
    about = options | {"seed": seed, "solver_error": max(errors)}
    write_design(job.output.operator, design, kernels, about)
