import pandas as pd
import pytest
from runs import REDUCED, needs, result, study
from slurm import one_node_cluster

from rmmfit.config.loading import read_yaml


def test_slurm_gives_the_local_numbers(request, tmp_path):
    needs("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip", root=True)
    waits = "--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1"
    options = f"--profile slurm --slurm-status-command squeue {waits}".split()
    config = study(tmp_path / "run", read_yaml(REDUCED), cluster={"launcher": "srun --mpi=pmi2"})
    submitted = one_node_cluster(tmp_path / "slurm", config, options)
    folder = request.getfixturevalue("folder")  # by now another worker has made it
    assert max(int(job["ProcCnt"]) for job in submitted) == 2
    assert len(submitted) < len(list(folder.glob("results/records/*"))) / 2
    assert result(config.parent, "records/sample_shard-1.json")["ranks"] == 2
    for name in ("dataset.parquet", "scattering/errors.csv"):
        pd.testing.assert_frame_equal(result(config.parent, name), result(folder, name), rtol=1e-7)
    for name in ("parameters/rmm_2.json", "parameters/rrmm_1.json"):
        assert result(config.parent, name) == pytest.approx(result(folder, name), rel=1e-7)
