"""Inside a cluster's allocation, where Snakemake is started again to run a job."""

import json
import os
import sys

from rmmfit.jobs import state

# What mpiexec reads to spread its ranks over the allocation, and srun to find the cluster.
LAYOUT = """SLURM_CONF SLURM_NODELIST SLURM_JOB_NODELIST SLURM_NNODES SLURM_JOB_NUM_NODES
SLURM_TASKS_PER_NODE SLURM_JOB_CPUS_PER_NODE""".split()
SAVED_LAYOUT = "RMMFIT_ALLOCATION"


def enter() -> None:
    """Must come before Snakemake starts the job, whose first step is to delete its outputs."""
    if state.superseded():
        sys.stderr.write("This job's run has ended, and a newer one has taken over.\n")
        os._exit(1)
    # Snakemake starts twice in an allocation, and in between its Slurm plugin removes these.
    if saved := os.environ.get(SAVED_LAYOUT):
        os.environ.update(json.loads(saved))
    else:
        layout = {name: os.environ[name] for name in LAYOUT if name in os.environ}
        os.environ[SAVED_LAYOUT] = json.dumps(layout)
