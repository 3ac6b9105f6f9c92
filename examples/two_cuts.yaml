# The paper's crystal in two cuts, with the cross in the cell's centre or on its corners.
# Moduli and bands are the same. Size effects, fits and scattering differ.

study:
  cells:
    centred: {cell: {shift: [0, 0]}}
    corners: {cell: {shift: [0.5, 0.5]}}
dataset: {points: 30000, shards: 2}
surrogate: {steps: 8000}
search: {starts: 5000}
