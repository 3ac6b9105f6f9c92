"""Finite element solvers for the resolved cell and for the model."""

# DOLFINx and PETSc find their MPI library only once mpi4py has loaded it.
from mpi4py import MPI  # noqa: F401
