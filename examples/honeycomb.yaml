# A thin aluminium honeycomb: a hexagonal lattice, whose models are isotropic.

cell:
  size: 10 mm
  lattice: hexagonal
  plane: stress
  matrix: aluminium
  geometry:                  # a regular hexagon, 0.8 across its flats, which leaves walls of 0.2
    - shape: polygon
      points: [[0.4, 0.23094], [0, 0.46188], [-0.4, 0.23094], [-0.4, -0.23094], [0, -0.46188], [0.4, -0.23094]]
materials:
  aluminium: {young: 70 GPa, poisson: 0.33, density: 2700 kg/m^3}
