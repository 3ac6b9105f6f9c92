"""Each stage beside its peer, in one run. `make bench BENCH="search refinement"` picks some."""
