from rmmfit.geometry.meshing import mesh_cell
from rmmfit.io.cells import write_mesh
from rmmfit.jobs.job import Job


def run(job: Job) -> None:
    cell = job.settings["cell"]
    mesh = mesh_cell(cell["geometry"], cell["matrix"], cell["phases"], **job.settings["mesh"])
    write_mesh(job.output.mesh, mesh)
