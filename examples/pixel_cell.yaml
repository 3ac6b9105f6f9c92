# A cell from a picture of 64 x 64 pixels: a black hole like a clover leaf in a white solid.

cell:
  size: 10 mm
  matrix: steel
  geometry: {path: examples/pixel_cell.png, phases: {0: void, 255: steel}}
materials:
  steel: {young: 210 GPa, poisson: 0.3, density: 7850 kg/m^3}
