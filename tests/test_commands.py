"""The commands, an installed package, and a study of several cells."""

import shutil
import site
import sys
from pathlib import Path

import pytest
from cells import UNIT, circle, rectangle
from runs import RMMFIT, TINY, call, needs, planned, result, run, study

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


def test_a_sweep_over_the_scale_gives_one_table_and_keeps_users_text_as_text(tmp_path):
    name = "<script>$x_$</script>"
    cell = {"matrix": name, "geometry": [circle(0.45)]}
    sweep = {"key": "cell.size", "values": ["1 µm", "1 m"]}
    run(study(tmp_path, TINY, cell=cell, materials={name: UNIT}, study={"sweep": sweep}))
    table = result(tmp_path, "study.csv")
    small, large = (rows.set_index("fit") for _, rows in table.groupby("value"))
    powers = {"mu_micro": 0, "mu_lc2": 2, "j1_c": 2, "j2_mu": 2, "j_curl": 4, "band_error": 0}
    for column, power in powers.items():
        assert [*small[column] * 1e6**power] == pytest.approx([*large[column]], rel=1e-3), column
    assert (
        'href="cells/size_1_%C2%B5m/report.html"' in (tmp_path / "results/report.html").read_text()
    )
    page = (tmp_path / "results/cells/size_1_µm/report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;$x_$" in page
    assert "Published" not in page


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_runs_anywhere_and_stays_untouched(tmp_path, source):
    home = tmp_path / "installed here"
    call(sys.executable, "-m", "venv", "--without-pip", home, cwd=tmp_path)
    # The dependencies come from the tests' own environment, without its link to the checkout.
    packages = next(home.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    pip = sys.executable, "-m", "pip"
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    if source == "wheel":
        call(*pip, "wheel", *offline, PIPELINE, cwd=tmp_path)
        package = next(tmp_path.glob("rmmfit-*.whl"))
    else:
        needs("git")
        package = f"git+{PIPELINE.as_uri()}"
    call(
        *pip,
        "--python",
        home / "bin/python",
        "install",
        "--ignore-installed",
        *offline,
        package,
        cwd=tmp_path,
    )

    def files():
        return {path: path.stat().st_mtime_ns for path in packages.rglob("*")}

    before, config = files(), study(tmp_path / "mon étude", TINY)
    target = [] if source == "wheel" else ["results/macro.json"]
    printed = call(
        home / "bin/rmmfit",
        "run",
        config.name,
        *target,
        cwd=config.parent,
        LD_LIBRARY_PATH=f"{sys.prefix}/lib",
    )
    assert str(packages / "rmmfit/pipeline/Snakefile") in printed
    assert result(config.parent, "macro.json")["density"] == pytest.approx(1485)
    assert Path(config.parent, "results/report.html").exists() == (source == "wheel")
    assert files() == before
