# The choices of Sarhil, Perez Ramirez, Voss and Madeo (2025), with their whole scattering study.

cell:
  size: 1 mm
  matrix: aluminium
  geometry:
    - {shape: cross, length: 0.9, width: 0.3, material: void}
materials:
  aluminium: {lambda: 51.08 GPa, mu: 26.32 GPa, density: 2700 kg/m^3}

size_effects: {sizes: [1, 2, 3, 4]}
dataset: {points: 223074, sizes: [1, 2], elements: 5, sampling: grid, solver: exact}
surrogate: {layers: [128, 128, 128], activation: relu}
search: {starts: 100000}
static: {elements: 40, weighting: density, mu_c: 0.1 GPa}
dynamic: {weights: [2, 1, 1], errors: absolute}
scattering:
  cells: 8
  domain: [4, 8]             # 32 x 64 mm
  frequencies: [0.2 MHz, 0.4 MHz, 0.6 MHz, 0.8 MHz, 1 MHz, 1.2 MHz, 1.4 MHz, 1.6 MHz, 1.8 MHz, 2 MHz]
  models: [resolved, superelement, macro, rrmm_1, rmm_1, rrmm_2, rmm_2]
