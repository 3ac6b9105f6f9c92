# What `rmmfit run` uses by default: this machine, with all its cores.
cores: all
rerun-incomplete: true
scheduler: greedy
quiet: [rules]
