"""Cells and results in Python, without a run."""

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
from paper import reference

import rmmfit
from rmmfit.paths import PIPELINE

RELEASED = PIPELINE / "tests/data/results-v1"


@pytest.mark.slow
def test_the_notebook_runs_and_finds_the_papers_bands(monkeypatch):
    monkeypatch.chdir(PIPELINE)
    mpl.use("agg")
    notebook, names = nbformat.read("examples/explore.ipynb", as_version=4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    expected = reference("bands").query("angle == 0").omega.to_numpy().reshape(6, 8)
    np.testing.assert_allclose(names["omega"][::2], expected, rtol=1e-3)
    assert len(names["axes"].lines) == 12


@pytest.mark.slow
def test_a_file_and_a_dict_give_one_cell(tmp_path):
    (tmp_path / "study.yaml").write_text("cell: {geometry: [], size: 2 mm}\nmesh: {size: 0.4}")
    cell = rmmfit.load_cell(tmp_path / "study.yaml")
    same = rmmfit.load_cell({"cell": {"geometry": [], "size": 0.002}, "mesh": {"size": 0.4}})
    np.testing.assert_array_equal(cell.voigt, same.voigt)
    speeds = np.sqrt(np.array([cell.voigt[2, 2], cell.voigt[0, 0]]) / cell.density)
    np.testing.assert_allclose(cell.bands([30, 40])[0, :2], 50 * speeds, rtol=1e-5)
    for bad in ([1, 2, 3], [[0, np.nan]], "X"):
        with pytest.raises(rmmfit.InputError, match="wavevectors must be"):
            cell.bands(bad)


def test_a_study_of_several_cells_is_refused():
    with pytest.raises(rmmfit.InputError, match="takes one cell"):
        rmmfit.load_cell(PIPELINE / "examples/two_cuts.yaml")


def test_the_results_of_the_first_format_open():
    results = rmmfit.load_results(RELEASED)
    assert (results.symmetry, results.density) == ("tetragonal", pytest.approx(1485))
    assert list(results.models) == ["rmm_1", "rmm_2", "rrmm_1", "rrmm_2"]
    assert results.models["rmm_1"].mu_star_macro == pytest.approx(results.voigt[2, 2])
    assert results.gaps()[0][0] == pytest.approx(7.05e6, rel=1e-3)
    assert set(results.table("scattering/errors.csv").wave) == {"pressure", "shear"}
    with pytest.raises(rmmfit.InputError, match=r"has no band\.csv.*bands"):
        results.table("band")


def test_a_folder_without_one_cells_results_is_refused(tmp_path):
    with pytest.raises(rmmfit.InputError, match="holds no results"):
        rmmfit.load_results(tmp_path)
    (tmp_path / "cells/thin").mkdir(parents=True)
    with pytest.raises(rmmfit.InputError, match=r"Load one, such as .*thin"):
        rmmfit.load_results(tmp_path)
