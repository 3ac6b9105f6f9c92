"""From plain arrays to DOLFINx."""

from mpi4py import MPI

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl

from rmmfit.geometry.cell import Mesh


def to_dolfinx(mesh: Mesh, comm: MPI.Comm = MPI.COMM_SELF) -> tuple[dolfinx.mesh.Mesh, np.ndarray]:
    """The mesh spread over `comm`, and the phase of each local element. All ranks pass it whole."""
    variant = basix.LagrangeVariant.equispaced
    element = basix.ufl.element("Lagrange", mesh.shape, mesh.degree, variant, shape=(2,))
    rows = slice(None) if comm.rank == 0 else slice(0)
    elements = np.ascontiguousarray(mesh.elements[rows], dtype=np.int64)
    domain = dolfinx.mesh.create_mesh(comm, elements, ufl.Mesh(element), mesh.nodes[rows])
    return domain, mesh.phases[domain.topology.original_cell_index]
