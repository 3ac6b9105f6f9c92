"""Both incident waves on one factorisation, on any number of ranks."""

from dataclasses import dataclass, field

import dolfinx
import numpy as np
from petsc4py import PETSc

from rmmfit.errors import SolverError
from rmmfit.fem.factor import factorise
from rmmfit.fem.meshes import evaluation_matrix
from rmmfit.scattering.cell_block import ResolvedBlock
from rmmfit.scattering.weak_form import Problem


@dataclass(frozen=True)
class Field:
    """The scattered displacement over u0 at a rank's nodes, indexed (node, wave, axis).

    A resolved `block` lies outside `space`, and comes with the total field in its cells.
    `mesh_change` is how much each wave's ring differs from that of a coarser homogeneous block.
    """

    space: dolfinx.fem.FunctionSpace
    values: np.ndarray
    unknowns: int
    block: tuple[ResolvedBlock, np.ndarray] | None = None
    mesh_change: np.ndarray = field(default_factory=lambda: np.full(2, np.nan))

    def at(self, points: np.ndarray) -> np.ndarray:
        """Indexed (point, wave, axis), and NaN in holes. All ranks call it, and all get it."""
        sampler = evaluation_matrix(self.space, points)
        found = np.diff(sampler.indptr)[:, None] > 0
        total = self.space.mesh.comm.allreduce(np.c_[sampler @ self.values.reshape(-1, 4), found])
        with np.errstate(invalid="ignore"):
            values = (total[:, :4] / total[:, 4:].real).reshape(-1, 2, 2)
        if self.block and (inside := total[:, 4] == 0).any():
            values[inside] = self.block[0].at(self.block[1], points[inside])
        return values


def solve(problem: Problem, block: ResolvedBlock | None = None) -> Field:
    matrix, loads = problem.system()
    if block:
        numbers = block.numbers(problem.space)
        matrix, loads = block.attached(numbers, matrix, loads)
    unknowns, solutions, inside = matrix.size[0], _solved(matrix, loads), None
    if block:
        inside = (
            block,
            block.total(np.concatenate(problem.domain.comm.allgather(solutions))[numbers]),
        )
    return Field(problem.space, problem.displacements(solutions), unknowns, inside)


def _solved(matrix: PETSc.Mat, loads: np.ndarray) -> np.ndarray:
    """This rank's rows of the solutions for the columns of `loads`. The matrix is used up."""
    solver, (solution, load) = factorise(matrix, "the scattering problem"), matrix.createVecs()
    solutions = np.empty(loads.shape, dtype=complex)
    for i, column in enumerate(loads.T):
        load.array[:] = column
        solver.apply(load, solution)
        if not (matrix @ solution - load).norm() <= 1e-6 * load.norm():
            raise SolverError("MUMPS lost the solution to rounding: shift the frequency slightly")
        solutions[:, i] = solution.array
    solver.destroy()
    matrix.destroy()
    return solutions
