"""The commands, and what they say to a study or a machine that can't run."""

import shutil
import sys

import pytest
from cells import circle, rectangle
from runs import RMMFIT, TINY, call, planned, result, run, study

from rmmfit.environment import explain
from rmmfit.paths import PIPELINE

SNAKEMAKE = [sys.executable, "-m", "snakemake", "-s", PIPELINE / "Snakefile", "--cores", "2"]


def test_init_writes_a_study_that_check_accepts(tmp_path):
    call(RMMFIT, "init", "new", cwd=tmp_path)
    assert "left as it is" in call(RMMFIT, "init", "new", cwd=tmp_path, code=2)
    printed = call(RMMFIT, "check", "study.yaml", cwd=tmp_path / "new")
    assert "1,338,444 samples" in printed
    assert "density = 2856 kg/m³" in printed  # 7850 (1 - 0.45^2 pi)
    assert (tmp_path / "new/study-cell.png").read_bytes().startswith(b"\x89PNG")


def test_a_dry_run_plans_a_thousand_shards_without_solvers_or_results(tmp_path):
    config = study(tmp_path, {"dataset": {"shards": 1000}})
    printed = call(
        *SNAKEMAKE, "--configfile", config, "-n", cwd=tmp_path, PYTHONPROFILEIMPORTTIME=1
    )
    assert planned(printed)["sample_shard"] == 1000
    imported = {line.rpartition("|")[2].strip() for line in printed.splitlines()}
    assert "pydantic" in imported
    assert not imported & {"dolfinx", "jax", "petsc4py"}
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"statc": {}}, "Did you mean 'static'"),
        ({"cell": {"geometry": [circle(0.6)]}}, "falls apart"),
        ({"scattering": {"cells": 100}}, "above scattering.memory"),
    ],
)
def test_snakemake_refuses_a_bad_study_in_one_message(tmp_path, config, message):
    printed = call(*SNAKEMAKE, "--configfile", study(tmp_path, config), cwd=tmp_path, code=2)
    assert message in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()


def test_what_is_missing_from_the_machine_is_named(tmp_path):
    config = study(tmp_path, {})
    assert "apt-get install build-essential" in run(config, code=2, CC="no-such-compiler")
    assert "libglu1-mesa" in explain("libGLU.so.1: cannot open shared object file")
    shutil.copytree(PIPELINE / "envs", tmp_path / "envs")
    shutil.copy(PIPELINE / "pyproject.toml", tmp_path)
    assert "needs Python 3.12" in call("envs/setup.sh", cwd=tmp_path, code=1, PYTHON="false")


def test_a_cell_without_the_symmetry_gets_its_references_and_no_fit(tmp_path):
    config = study(tmp_path, TINY, cell={"geometry": [rectangle(0.8, 0.3)]})
    printed = run(config, "--keep-going", "results/bands.csv", "results/static.json", code=None)
    assert "Stage prepare_dataset failed: the cell lacks the symmetry" in printed
    voigt = result(tmp_path, "macro.json")["voigt"]
    assert voigt[0][0] > 2 * voigt[1][1]
    assert len(result(tmp_path, "bands.csv")) == 2 * 6 * 6
