from rmmfit.geometry.cell import Cell
from rmmfit.identify.targets import require_symmetry
from rmmfit.io.cells import read_cell
from rmmfit.io.files import read_json, write_arrays
from rmmfit.io.stored_models import read_model, read_space
from rmmfit.io.vtk import write_vtu
from rmmfit.jobs.job import Job
from rmmfit.model.materials import Material
from rmmfit.model.parameters import Model
from rmmfit.scattering.layout import automatic_frequencies, layout_of
from rmmfit.scattering.output import nodal_fields, samples
from rmmfit.scattering.scatter import scatter


def run(job: Job) -> None:
    name, omega = job.own.model, job.own.frequency
    if isinstance(omega, int):
        bands = read_json(job.input.gaps)
        omega = automatic_frequencies(bands["gaps"], bands["acoustic_top"])[omega]
    layout, scale = layout_of(job.settings, omega)
    block: Cell | Material | Model
    if name == "resolved":
        block = read_cell(job.input.mesh, job.settings)
    elif name == "macro":
        require_symmetry(read_json(job.input.macro))
        block = read_space(job.input.macro).macro.scaled(scale)
    else:
        given = job.own.parameters
        block = (Model(**given) if given else read_model(job.input.model)).scaled(scale)

    field = scatter(block, layout, job.memory, job.comm)
    sampled, nodal = samples(field, layout, scale), nodal_fields(field, layout, scale)
    if nodal:
        write_arrays(job.output.samples, sampled | {"model": name, "omega": omega})
        write_vtu(job.output.fields, **nodal)
