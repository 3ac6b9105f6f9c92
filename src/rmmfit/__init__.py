"""Calibrate a relaxed micromorphic continuum from the unit cell of a 2D metamaterial."""
