# The paper's cell with three widths of its cross: one table and one plot in results/.

study:
  sweep: {key: cell.geometry.0.width, values: [0.2, 0.3, 0.4]}
dataset: {points: 30000, shards: 2}
surrogate: {steps: 8000}
search: {starts: 5000}
scattering: {models: []}
