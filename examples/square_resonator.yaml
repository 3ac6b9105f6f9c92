# A heavy square core in a soft coat. It resonates at 0.13 MHz, which the tuned model follows.

cell:
  size: 1 mm
  matrix: aluminium
  geometry:
    - {shape: rectangle, width: 0.8, height: 0.8, material: coat}
    - {shape: rectangle, width: 0.56, height: 0.56, material: core}
materials:
  aluminium: {lambda: 51.08 GPa, mu: 26.32 GPa, density: 2700 kg/m^3}
  coat: {lambda: 102.16 MPa, mu: 52.64 MPa, density: 1080 kg/m^3}
  core: {lambda: 51.08 GPa, mu: 26.32 GPa, density: 11340 kg/m^3}

tuned: {window: [0.1 MHz, 0.6 MHz]}
scattering:
  models: [superelement, macro, tuned]
  angles: [0, 12, 22, 33, 45]
  frequencies: [100 kHz, 150 kHz, 200 kHz, 250 kHz, 300 kHz, 350 kHz, 400 kHz, 450 kHz, 500 kHz, 550 kHz, 600 kHz]
