"""Meshes of cells and scattering domains, as plain arrays."""
