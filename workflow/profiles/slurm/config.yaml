# `rmmfit run my.yaml --profile slurm`. Memory, time and ranks come from the rules, and double with
# each retry. Add your site's partition and account: --default-resources slurm_partition=NAME
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
rerun-incomplete: true
scheduler: greedy
slurm-init-seconds-before-status-checks: 10
nolock: true # rmmfit has its own, which a killed run doesn't leave behind
keep-incomplete: true # outputs appear whole, so a failed job must not delete another run's

# Small jobs share an allocation, in which they take turns. The rules name their groups.
group-components:
  cell: 4
  shards: 8
  scattering: 6
  trust: 5
  report: 4
