# What `rmmfit run` uses by default: this machine, with all its cores.
cores: all
rerun-incomplete: true
scheduler: greedy
nolock: true # rmmfit has its own, which a killed run doesn't leave behind
