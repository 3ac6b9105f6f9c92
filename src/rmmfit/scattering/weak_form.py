"""The weak form of scattering off a homogeneous block, or of the solid around a resolved one.

The unknown is the scattered displacement, and in a block with curvature also E = grad u - P, whose
tangential part is zero on the interface. Time goes as exp(-i omega t).
"""

import math
from typing import Any

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl
from petsc4py import PETSc

from rmmfit.errors import SolverError
from rmmfit.fem.forms import compile_form
from rmmfit.fem.meshes import piecewise, to_dolfinx
from rmmfit.geometry.cell import Mesh
from rmmfit.geometry.elements import on_outline, sides
from rmmfit.model.materials import Material
from rmmfit.model.parameters import Model
from rmmfit.model.tensors import bilinear
from rmmfit.scattering.domain import OUTSIDE
from rmmfit.scattering.layout import ORDER, POLARISATIONS, REFLECTION, Layout, wavenumbers

BLOCK, INTERFACE, DEGREE = 1, 2, 2 * ORDER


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


class Problem:
    """The forms of one job. Numbers enter as constants, so all jobs share the compiled code."""

    def __init__(
        self, mesh: Mesh, medium: Material | Model, layout: Layout, comm: MPI.Comm
    ) -> None:
        self.layout = layout
        self.domain, phases = to_dolfinx(mesh, comm)
        self.space = dolfinx.fem.functionspace(self.domain, ("Lagrange", ORDER, (2,)))
        table = np.array([gradient_weights(m, layout.omega) for m in (medium, layout.matrix)])
        table[:, 4] *= -(layout.omega**2)
        self.weights = list(piecewise(self.domain, table[phases].astype(complex)))

        owned = phases[: self.domain.topology.index_map(2).size_local]
        block = np.flatnonzero(owned != OUTSIDE).astype(np.int32)
        self.in_block = ufl.dx(
            BLOCK, domain=self.domain, subdomain_data=[(BLOCK, block)], degree=DEGREE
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
        if isinstance(medium, Model) and medium.curvature:
            self._add_micro_distortion(medium, block)

    def constant(self, value: Any) -> dolfinx.fem.Constant:
        return dolfinx.fem.Constant(self.domain, np.asarray(value, dtype=complex))

    def _interface(self, outside: np.ndarray) -> ufl.Measure:
        """The block's outline from the solid's side, which also covers the mouths of holes."""
        geometry = self.domain.geometry
        middles = geometry.x[geometry.dofmaps[0][outside][:, sides("triangle")], :2].mean(axis=2)
        element, side = np.nonzero(on_outline(middles, self.layout.cells / 2))
        entities = np.c_[outside[element], side].astype(np.int32).ravel()
        data = [(INTERFACE, entities)]
        return ufl.ds(INTERFACE, domain=self.domain, subdomain_data=data, degree=DEGREE + 2)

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
        return form * ufl.dx(degree=DEGREE)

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

    def system(self) -> tuple[PETSc.Mat, np.ndarray]:
        """The matrix, and this rank's rows of the loads, with a column for each wave."""
        comm, loads = self.domain.comm, []
        matrix_forms = compile_form(self.matrix, complex, comm, self.maps)
        load_forms = compile_form(self.load, complex, comm, self.maps)
        matrix = dolfinx.fem.petsc.assemble_matrix(matrix_forms, self.conditions, kind="aij")
        matrix.assemble()
        for wave, polarisation in POLARISATIONS.items():
            self.k.value = wavenumbers(self.layout.matrix, self.layout.omega)[wave]
            self.polarisation.value = polarisation
            load = dolfinx.fem.petsc.assemble_vector(load_forms, kind="mpi")
            load.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
            dolfinx.fem.petsc.set_bc(load, [[], *([condition] for condition in self.conditions)])
            loads.append(load.array.copy())
        return matrix, np.stack(loads, axis=1)

    def displacements(self, solutions: np.ndarray) -> np.ndarray:
        """Indexed (node, wave, axis). A rank's rows start with the displacements that it owns."""
        field, owned = dolfinx.fem.Function(self.space), 2 * self.space.dofmap.index_map.size_local
        values = []
        for solution in solutions.T:
            field.x.array[:owned] = solution[:owned]
            field.x.scatter_forward()
            values.append(field.x.array.reshape(-1, 2).copy())
        return np.stack(values, axis=1)
