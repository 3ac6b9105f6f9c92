"""Finite element solvers for the resolved cell and for the model."""
