# A strip of 40 x 10 cells as a vibration isolator: 200 frequencies, and no identification.

structure:
  layout: {cells: [40, 10]}
  loads: [{edge: left, displacement: [1 µm, 0]}]     # the shaker, which also holds the strip
  probes: {after 5 cells: [5, 5], far end: [40, 5]}
  frequencies: {from: 0 Hz, to: 2.8 MHz, count: 200}
  loss_factor: 0.002
  models: [superelement]
  fields: [0.1 MHz, 1.5 MHz, 1.93 MHz]
