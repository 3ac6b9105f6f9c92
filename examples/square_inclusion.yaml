# A square that is 6 times as stiff and 7 times as dense as its matrix, with the tuned model.

cell:
  size: 1 mm
  matrix: aluminium
  geometry:
    - {shape: rectangle, width: 0.6, height: 0.6, material: inclusion}
materials:
  aluminium: {lambda: 51.08 GPa, mu: 26.32 GPa, density: 2700 kg/m^3}
  inclusion: {lambda: 306.48 GPa, mu: 157.92 GPa, density: 18900 kg/m^3}

tuned: {window: [0.1 MHz, 0.6 MHz]}
scattering:
  models: [superelement, macro, tuned]
  angles: [0, 12, 22, 33, 45]
  frequencies: [100 kHz, 150 kHz, 200 kHz, 250 kHz, 300 kHz, 350 kHz, 400 kHz, 450 kHz, 500 kHz, 550 kHz, 600 kHz]
