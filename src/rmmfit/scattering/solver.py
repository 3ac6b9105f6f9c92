"""Both incident waves on one factorisation, on any number of ranks.

The unknown is the scattered displacement, and in a block with curvature also E = grad u - P, whose
tangential part is zero on the interface. Time goes as exp(-i omega t).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl
from petsc4py import PETSc

from rmmfit.errors import SolverError
from rmmfit.fem.factor import factorise
from rmmfit.fem.forms import compile_form
from rmmfit.fem.meshes import evaluation_matrix, piecewise, to_dolfinx
from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.elements import on_outline, sides
from rmmfit.model.materials import Material
from rmmfit.model.parameters import Model
from rmmfit.model.tensors import bilinear
from rmmfit.scattering.domain import OUTSIDE
from rmmfit.scattering.layout import ORDER, REFLECTION, Layout, wavenumbers

POLARISATIONS = {"pressure": (0.0, 1.0), "shear": (1.0, 0.0)}
BLOCK, INTERFACE = 1, 2


def incident(layout: Layout, points: np.ndarray) -> np.ndarray:
    """The incident waves over u0, indexed (point, wave, axis)."""
    k = wavenumbers(layout.matrix, layout.omega)
    phases = np.exp(-1j * np.outer(points[:, 1], [k[wave] for wave in POLARISATIONS]))
    return phases[..., None] * np.array(list(POLARISATIONS.values()))


def gradient_weights(medium: Material | Model, omega: float) -> list[float]:
    """The four weights on grad u at this frequency, and the density.

    Without curvature P follows grad u point by point, and is eliminated here.
    """
    if isinstance(medium, Material):
        return [*medium.moduli, medium.density]
    e, micro = np.array(medium.e), np.array(medium.micro) - omega**2 * np.array(medium.j1)
    if not medium.curvature:
        if np.any(np.abs(e + micro) < 1e-12 * e):
            raise SolverError("the frequency is one of the reduced model's cut-offs: shift it")
        micro = e * micro / (e + micro)
    return [*(micro - omega**2 * np.array(medium.j2)), medium.density]


@dataclass(frozen=True)
class Field:
    """The scattered displacement over u0 at a rank's nodes, indexed (node, wave, axis).

    `mesh_change` is how much each wave's ring differs from that of a coarser block, or NaN.
    """

    space: dolfinx.fem.FunctionSpace
    values: np.ndarray
    unknowns: int
    mesh_change: np.ndarray

    def at(self, points: np.ndarray) -> np.ndarray:
        """Indexed (point, wave, axis), and NaN in holes. All ranks call it, and all get it."""
        sampler = evaluation_matrix(self.space, points)
        found = np.diff(sampler.indptr)[:, None] > 0
        total = self.space.mesh.comm.allreduce(np.c_[sampler @ self.values.reshape(-1, 4), found])
        with np.errstate(invalid="ignore"):
            return (total[:, :4] / total[:, 4:].real).reshape(-1, 2, 2)


class _Problem:
    """The forms of one job. Numbers enter as constants, so all jobs share the compiled code."""

    def __init__(
        self, mesh: Mesh, media: Sequence[Material | Model], layout: Layout, comm: MPI.Comm
    ) -> None:
        self.layout = layout
        self.domain, phases = to_dolfinx(mesh, comm)
        self.space = dolfinx.fem.functionspace(self.domain, ("Lagrange", ORDER, (2,)))
        table = np.array([gradient_weights(m, layout.omega) for m in [*media, layout.matrix]])
        table[:, 4] *= -(layout.omega**2)
        self.weights = list(piecewise(self.domain, table[phases].astype(complex)))
        self.degree = 2 * ORDER + 2 * (mesh.degree - 1)

        owned = phases[: self.domain.topology.index_map(2).size_local]
        block = np.flatnonzero(owned != OUTSIDE).astype(np.int32)
        self.in_block = ufl.dx(
            BLOCK, domain=self.domain, subdomain_data=[(BLOCK, block)], degree=self.degree
        )
        self.interface = self._interface(np.flatnonzero(owned == OUTSIDE))
        self.k, self.polarisation = self.constant(0.0), self.constant([0.0, 0.0])
        self.wave = self.polarisation * ufl.exp(
            -1j * self.k * ufl.SpatialCoordinate(self.domain)[1]
        )

        self.spaces = [self.space]
        self.conditions: list[dolfinx.fem.DirichletBC] = []
        self.maps: list[dolfinx.mesh.EntityMap] = []
        self.matrix, self.load = [[self._displacement_block()]], [self._displacement_load()]
        if isinstance(media[0], Model) and media[0].curvature:
            self._add_micro_distortion(media[0], block)

    def constant(self, value: Any) -> dolfinx.fem.Constant:
        return dolfinx.fem.Constant(self.domain, np.asarray(value, dtype=complex))

    def _interface(self, outside: np.ndarray) -> ufl.Measure:
        """The block's outline from the solid's side, which also covers the mouths of holes."""
        geometry = self.domain.geometry
        middles = geometry.x[geometry.dofmaps[0][outside][:, sides("triangle")], :2].mean(axis=2)
        element, side = np.nonzero(on_outline(middles, self.layout.cells / 2))
        entities = np.c_[outside[element], side].astype(np.int32).ravel()
        data = [(INTERFACE, entities)]
        return ufl.ds(INTERFACE, domain=self.domain, subdomain_data=data, degree=self.degree + 2)

    def _displacement_block(self) -> ufl.Form:
        """Elasticity in coordinates that turn complex inside the absorbing layer."""
        u, v = ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
        x, half_box = ufl.SpatialCoordinate(self.domain), self.constant(self.layout.half_box)
        strength = -1.5 * math.log(REFLECTION) / (2 * math.pi) / self.layout.layer[-1] ** 2
        strength = self.constant(strength)
        beyond = [abs(x[i]) - half_box[i] for i in range(2)]
        stretch = [1 + 1j * strength * ((d + abs(d)) / 2) ** 2 for d in beyond]
        shrink = ufl.diag(ufl.as_vector([1 / s for s in stretch]))
        energy = bilinear(self.weights[:4], ufl.grad(u) * shrink, ufl.conj(ufl.grad(v)) * shrink)
        form = (energy + self.weights[4] * ufl.inner(u, v)) * stretch[0] * stretch[1]
        return form * ufl.dx(degree=self.degree)

    def _displacement_load(self) -> ufl.Form:
        """The block's own form on the incident wave, and that wave's traction on the interface."""
        v, gradient = ufl.TestFunction(self.space), ufl.grad(self.wave)
        own = bilinear(self.weights[:4], gradient, ufl.grad(v), ufl.inner)
        own += self.weights[4] * ufl.inner(self.wave, v)
        v_n = ufl.as_matrix([[v[i] * n for n in ufl.FacetNormal(self.domain)] for i in range(2)])
        traction = bilinear(self.constant(self.layout.matrix.moduli), gradient, v_n, ufl.inner)
        return -own * self.in_block - traction * self.interface

    def _add_micro_distortion(self, model: Model, block: np.ndarray) -> None:
        submesh, to_parent = dolfinx.mesh.create_submesh(self.domain, 2, block)[:2]
        rows = dolfinx.fem.functionspace(submesh, ("N1curl", ORDER))
        submesh.topology.create_connectivity(1, 2)
        outline = dolfinx.mesh.exterior_facet_indices(submesh.topology)
        fixed = dolfinx.fem.locate_dofs_topological(rows, 1, outline)
        omega = self.layout.omega
        weights = np.array(model.micro) - omega**2 * np.array(model.j1)
        micro, both = self.constant(weights), self.constant(weights + model.e)
        curl = self.constant(model.mu_lc2 - omega**2 * model.j_curl)

        self.spaces += [rows, rows.clone()]
        self.maps.append(to_parent)
        self.conditions += [
            dolfinx.fem.dirichletbc(dolfinx.fem.Function(s), fixed) for s in self.spaces[1:]
        ]
        mixed = ufl.MixedFunctionSpace(*self.spaces)
        (u, *e_rows), (v, *f_rows) = ufl.TrialFunctions(mixed), ufl.TestFunctions(mixed)
        e, f = ufl.as_tensor(e_rows), ufl.as_tensor(f_rows)
        energy = (
            bilinear(both, e, f, ufl.inner)
            - bilinear(micro, ufl.grad(u), f, ufl.inner)
            - bilinear(micro, e, ufl.grad(v), ufl.inner)
            + curl
            * sum(ufl.inner(ufl.curl(a), ufl.curl(b)) for a, b in zip(e_rows, f_rows, strict=True))
        )
        displacement = self.matrix[0][0]
        self.matrix = [list(row) for row in ufl.extract_blocks(energy * self.in_block)]
        self.matrix[0][0] = displacement
        pull = bilinear(micro, ufl.grad(self.wave), f, ufl.inner) * self.in_block
        self.load += ufl.extract_blocks(pull)[1:]


def solve(
    mesh: Mesh, media: Sequence[Material | Model], layout: Layout, comm: MPI.Comm = MPI.COMM_SELF
) -> Field:
    """`media` are those of the block's phases, in the units of `layout`."""
    problem = _Problem(mesh, media, layout, comm)
    matrix_forms, load_forms = (
        compile_form(forms, complex, comm, problem.maps) for forms in (problem.matrix, problem.load)
    )
    matrix = dolfinx.fem.petsc.assemble_matrix(matrix_forms, problem.conditions, kind="aij")
    matrix.assemble()
    solver = factorise(matrix, "the scattering problem")

    fields = [dolfinx.fem.Function(space) for space in problem.spaces]
    by_block = [[], *([condition] for condition in problem.conditions)]
    values = []
    for wave, polarisation in POLARISATIONS.items():
        problem.k.value = wavenumbers(layout.matrix, layout.omega)[wave]
        problem.polarisation.value = polarisation
        load = dolfinx.fem.petsc.assemble_vector(load_forms, kind="mpi")
        load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        dolfinx.fem.petsc.set_bc(load, by_block)
        solution = load.duplicate()
        solver.apply(load, solution)
        if not (matrix @ solution - load).norm() <= 1e-6 * load.norm():
            raise SolverError("MUMPS lost the solution to rounding: shift the frequency slightly")
        solution.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)
        dolfinx.fem.petsc.assign(solution, fields)
        values.append(fields[0].x.array.reshape(-1, 2).copy())
    unknowns = matrix.getSize()[0]
    solver.destroy()
    matrix.destroy()
    return Field(problem.space, np.stack(values, axis=1), unknowns, np.full(2, np.nan))
