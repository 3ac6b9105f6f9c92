# A cell from a gmsh mesh, whose physical surfaces name the materials. mesh_file.geo made it.

cell:
  size: 5 mm
  matrix: polymer
  geometry: examples/mesh_file.msh
materials:
  polymer: {young: 3 GPa, poisson: 0.35, density: 1200 kg/m^3}
  brass: {young: 100 GPa, poisson: 0.34, density: 8500 kg/m^3}
