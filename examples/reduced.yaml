# The whole workflow in a minute or two, to try an installation or a cluster. Its fits are rough.

dataset: {points: 4096, elements: 5, solver: exact, shards: 2, ranks: 2}
surrogate: {steps: 3000}
search: {starts: 2000}
static: {elements: 10}
dynamic: {starts: 8}
scattering: {cells: 2, frequencies: [0.4 MHz]}
