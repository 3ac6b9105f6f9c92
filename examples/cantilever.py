"""A cantilever of a calibrated model in DOLFINx, beside the resolved beam of the paper's cell.

    python examples/cantilever.py results/parameters/rmm_2.json

Both are clamped on the left, and the right end is pushed down. Lengths are in cell sizes.
"""

import sys
from dataclasses import replace

from mpi4py import MPI

import basix.ufl
import dolfinx.fem.petsc
import gmsh
import numpy as np
import ufl
from dolfinx import fem, io, mesh

import rmmfit

LENGTH, SIZE, LAMBDA, MU = 8, 1e-3, 51.08e9, 26.32e9
SCALE = rmmfit.Scale(length=SIZE, modulus=MU, density=2700.0)


def stiffness(energy: ufl.core.expr.Expr, space: fem.FunctionSpace) -> float:
    """The force in N/m per metre of deflection. The first part of `space` is the displacement."""
    domain, held = space.mesh, []
    for x, deflection in ((0, 0), (LENGTH, -1)):
        facets = mesh.locate_entities_boundary(domain, 1, lambda p, x=x: np.isclose(p[0], x))
        # Holding all fields at zero clamps u, and gives E the consistent boundary condition.
        values = fem.Function(space)
        values.sub(0).interpolate(lambda p, d=deflection: np.array([0 * p[0], d + 0 * p[0]]))
        held.append(fem.dirichletbc(values, fem.locate_dofs_topological(space, 1, facets)))
    form = energy * ufl.dx
    no_load = ufl.ZeroBaseForm((ufl.TestFunction(space),))
    options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
    options["ksp_error_if_not_converged"] = "true"
    solution = dolfinx.fem.petsc.LinearProblem(
        form, no_load, bcs=held, petsc_options=options, petsc_options_prefix="beam"
    ).solve()
    work = fem.assemble_scalar(
        fem.form(ufl.replace(form, dict.fromkeys(form.arguments(), solution)))
    )
    return domain.comm.allreduce(work.real) * SCALE.modulus


def homogeneous(model: rmmfit.Model, height: int) -> float:
    """The unknowns are u and the rows of E = grad u - P."""
    corners, cells = [[0, 0], [LENGTH, height]], [6 * LENGTH, 6 * height]
    domain = mesh.create_rectangle(MPI.COMM_WORLD, corners, cells, mesh.CellType.quadrilateral)
    lagrange = basix.ufl.element("Lagrange", "quadrilateral", 2, shape=(2,))
    nedelec = basix.ufl.element("N1curl", "quadrilateral", 2)
    space = fem.functionspace(domain, basix.ufl.mixed_element([lagrange, nedelec, nedelec]))
    (u, *e), (v, *f) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    p, q = ufl.grad(u) - ufl.as_tensor(e), ufl.grad(v) - ufl.as_tensor(f)
    return stiffness(rmmfit.strain_energy(model.scaled(SCALE), u, p, v, q), space)


def resolved(height: int) -> float:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.06)
    occ = gmsh.model.occ
    bars = [
        (2, occ.addRectangle(x + 0.5 - a / 2, y + 0.5 - b / 2, 0, a, b))
        for x, y in np.ndindex(LENGTH, height)
        for a, b in ((0.9, 0.3), (0.3, 0.9))
    ]
    solid = occ.cut([(2, occ.addRectangle(0, 0, 0, LENGTH, height))], bars)[0]
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in solid])
    gmsh.model.mesh.generate(2)
    domain = io.gmsh.model_to_mesh(gmsh.model, MPI.COMM_WORLD, 0, gdim=2).mesh
    gmsh.finalize()
    lagrange = basix.ufl.element("Lagrange", "triangle", 4, shape=(2,))
    space = fem.functionspace(domain, basix.ufl.mixed_element([lagrange]))
    (u,), (v,) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    strain = ufl.sym(ufl.grad(u))
    stress = LAMBDA * ufl.tr(strain) * ufl.Identity(2) + 2 * MU * strain
    return stiffness(ufl.inner(stress, ufl.grad(v)) / SCALE.modulus, space)


if __name__ == "__main__":
    model = rmmfit.load_parameters(sys.argv[1])
    rows = [
        (
            height,
            resolved(height),
            homogeneous(model, height),
            homogeneous(replace(model, curvature=False), height),
        )
        for height in (1, 2)
    ]
    if MPI.COMM_WORLD.rank == 0:
        print(f"Stiffness in MN/m per metre of thickness, {LENGTH} cells long")
        print("cells high   resolved   model   without curvature")
        for height, *values in rows:
            print("{:10} {:10.2f} {:7.2f} {:19.2f}".format(height, *np.divide(values, 1e6)))
