# A lead core in a rubber coat, set in epoxy. Its gap comes from the core's own resonance.

cell:
  size: 20 mm
  matrix: epoxy
  geometry:                  # the core comes later, so it hides the middle of the coat
    - {shape: circle, radius: 0.4, material: rubber}
    - {shape: circle, radius: 0.28, material: lead}
materials:
  epoxy: {young: 4.35 GPa, poisson: 0.37, density: 1180 kg/m^3}
  rubber: {young: 10 MPa, poisson: 0.45, density: 1300 kg/m^3}
  lead: {young: 16 GPa, poisson: 0.44, density: 11340 kg/m^3}

scattering:                  # only `tuned` has the core's resonance: the four fits are there to compare
  models: [resolved, superelement, macro, tuned, rrmm_1, rmm_1, rrmm_2, rmm_2]
