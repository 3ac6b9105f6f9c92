# A re-entrant honeycomb of printed nylon, with a negative Poisson's ratio. Its models are orthotropic.

cell:
  size: 10 mm
  lattice: {aspect: 0.943398, angle: 57.9946}   # the second vector is (0.5, 0.8)
  plane: stress
  matrix: nylon
  geometry:                  # a bow tie, between upright walls of 0.12
    - shape: polygon
      points: [[0.44, 0.44], [0, 0.22], [-0.44, 0.44], [-0.44, -0.44], [0, -0.22], [0.44, -0.44]]
materials:
  nylon: {young: 1.7 GPa, poisson: 0.39, density: 1010 kg/m^3}
