# `rmmfit run my.yaml --profile slurm`. Memory, time and ranks come from the rules, and double with
# each retry. Add your site's partition and account: --default-resources slurm_partition=NAME
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
rerun-incomplete: true
scheduler: greedy
quiet: [rules]

# Small jobs share an allocation, in which they take turns. The rules name their groups.
resources:
  turn: 1
set-resource-scopes:
  turn: local
group-components:
  cell: 4
  shards: 8
  scattering: 6
  trust: 5
  report: 4
