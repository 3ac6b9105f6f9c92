# A steel plate with round holes.

cell:
  size: 10 mm
  matrix: steel
  geometry:
    - {shape: circle, radius: 0.45, material: void}
materials:
  steel: {young: 210 GPa, poisson: 0.3, density: 7850 kg/m^3}
