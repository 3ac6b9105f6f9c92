"""The static model on a unit square of Q2NQ2 elements.

The unknowns are u and E = grad u - P. Then the consistent boundary condition is E.t = 0, and the
energy is a sum of eight fixed terms, whose weights `StaticSpace.weights` gives.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import scipy.sparse as sp
import ufl

from rmmfit.fem.factor import RealSolver
from rmmfit.fem.forms import assemble, compile_form
from rmmfit.geometry.checks import MIRRORS
from rmmfit.geometry.elements import clusters
from rmmfit.model.loads import AFFINE, MODES, Load
from rmmfit.model.tensors import bilinear


def stored_energy(weights: Any, trial: Sequence[Any], test: Sequence[Any]) -> Any:
    (u, *e_rows), (v, *f_rows) = trial, test
    e, f = ufl.as_tensor(e_rows), ufl.as_tensor(f_rows)
    w = list(weights)
    return (
        bilinear(w[:4], e, f, ufl.inner)
        + bilinear([*w[4:7], 0], ufl.grad(u) - e, ufl.grad(v) - f, ufl.inner)
        + w[7]
        * sum(ufl.inner(ufl.curl(a), ufl.curl(b)) for a, b in zip(e_rows, f_rows, strict=True))
    )


class StaticModel:
    """A specimen of `elements` x `elements`, with its whole outline prescribed."""

    def __init__(self, elements: int) -> None:
        corners, shape = [[-0.5, -0.5], [0.5, 0.5]], dolfinx.mesh.CellType.quadrilateral
        domain = dolfinx.mesh.create_rectangle(MPI.COMM_SELF, corners, [elements] * 2, shape)
        lagrange = basix.ufl.element("Lagrange", "quadrilateral", 2, shape=(2,))
        nedelec = basix.ufl.element("N1curl", "quadrilateral", 2)
        self.space = dolfinx.fem.functionspace(
            domain, basix.ufl.mixed_element([lagrange, nedelec, nedelec])
        )
        self._weights = dolfinx.fem.Constant(domain, np.zeros(8))
        fields = ufl.TrialFunctions(self.space), ufl.TestFunctions(self.space)
        self._form = compile_form(stored_energy(self._weights, *fields) * ufl.dx(degree=4))
        domain.topology.create_connectivity(1, 2)
        outline = dolfinx.mesh.exterior_facet_indices(domain.topology)
        self._free = np.ones(self.space.dofmap.index_map.size_local, dtype=bool)
        self._free[dolfinx.fem.locate_dofs_topological(self.space, 1, outline)] = False

    def matrix(self, weights: np.ndarray) -> sp.csr_array:
        self._weights.value[:] = weights
        return assemble(self._form)

    def energies(self, weights: np.ndarray, loads: Sequence[Load] = AFFINE) -> np.ndarray:
        """Energy per volume under each load, by assembling and factorising with PETSc."""
        matrix, free = self.matrix(weights), self._free
        x = np.stack([self._interpolate(load) for load in loads], axis=1)
        x[free] -= RealSolver(matrix[free][:, free], "the static model").solve((matrix @ x)[free])
        return (x * (matrix @ x)).sum(axis=0) / 2

    @cached_property
    def _terms(self) -> list[sp.csr_array]:
        return [_without_noise(self.matrix(weights)) for weights in np.eye(8)]

    def symmetric_terms(self, mode: int) -> list[sp.csr_array]:
        """The eight terms on the fields with this mode's symmetry, bordered by its load."""
        subspace = self._symmetric_subspace(list(MODES.values())[mode])
        basis = sp.hstack(
            [subspace, sp.csr_array(self._interpolate(AFFINE[mode])[:, None])]
        ).tocsr()
        return [_without_noise(basis.T @ term @ basis) for term in self._terms]

    def _interpolate(self, *parts: Load) -> np.ndarray:
        """The unknowns of u and, if given, of the two rows of E."""
        field = dolfinx.fem.Function(self.space, dtype=np.float64)
        for i, part in enumerate(parts):
            field.sub(i).interpolate(lambda x, part=part: part(x[:2].T).T)
        return field.x.array.copy()

    def _symmetric_subspace(self, gradient: np.ndarray) -> sp.csr_array:
        """A basis of the fields that each symmetry of the square treats as it treats `gradient`.

        The symmetries permute the unknowns up to sign. So in a rough random field with this
        symmetry, two unknowns are equal up to sign only if they are in all such fields.
        """
        random = np.random.default_rng(0)
        marks = np.stack([self._symmetric_field(gradient, random) for _ in range(2)], axis=1)
        kept = np.flatnonzero(self._free & (np.abs(marks).max(axis=1) > 1e-9))
        signs = np.sign(marks[kept].sum(axis=1))
        orbit = clusters(marks[kept] * signs[:, None], 1e-9)
        return sp.csr_array((signs, (kept, orbit)), shape=(len(marks), orbit.max(initial=-1) + 1))

    def _symmetric_field(self, gradient: np.ndarray, random: np.random.Generator) -> np.ndarray:
        waves, phases = random.uniform(-2e3, 2e3, (2, 6)), random.uniform(0, 6, 6)
        turns = [np.linalg.matrix_power(MIRRORS[0] @ MIRRORS[45], i) for i in range(4)]
        group = turns + [turn @ MIRRORS[0] for turn in turns]

        def symmetrised(points: np.ndarray) -> np.ndarray:
            total = np.zeros((len(points), 3, 2))
            for g in group:
                sign = np.vdot(g @ gradient @ g.T, gradient) / 2
                rows = np.sin(points @ g @ waves + phases).reshape(-1, 3, 2) @ g.T
                total += sign * np.concatenate([rows[:, :1], g @ rows[:, 1:]], axis=1)
            return total

        return self._interpolate(*(lambda x, i=i: symmetrised(x)[:, i] for i in range(3)))


def _without_noise(matrix: sp.sparray) -> sp.csr_array:
    """Drop the entries that are zero but for rounding, so that they cause no fill."""
    matrix = sp.csr_array(matrix)
    scale = np.sqrt(np.abs(matrix.diagonal()))
    noise = 1e-13 * scale.repeat(np.diff(matrix.indptr)) * scale[matrix.indices]
    matrix.data[np.abs(matrix.data) <= noise] = 0
    matrix.eliminate_zeros()
    return matrix.copy()
