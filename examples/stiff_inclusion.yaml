# Steel rods in epoxy. The macro moduli exceed the matrix's.

cell:
  size: 20 mm
  matrix: epoxy
  geometry:
    - {shape: circle, radius: 0.4, material: steel}
materials:
  epoxy: {young: 4.35 GPa, poisson: 0.37, density: 1180 kg/m^3}
  steel: {young: 210 GPa, poisson: 0.3, density: 7850 kg/m^3}
