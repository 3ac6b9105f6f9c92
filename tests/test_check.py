"""What `rmmfit check` says, through the library."""

import math

import pytest
from cells import circle

from rmmfit.errors import InputError
from rmmfit.jobs.check import check_study
from rmmfit.paths import PIPELINE
from rmmfit.report.findings import Findings
from rmmfit.report.page import page
from rmmfit.report.results import Results
from rmmfit.report.summary import summary

COARSE = {"mesh": {"order": 2, "size": 0.25, "corner_layers": 0}}
MATERIALS = {
    "epoxy": {"young": "4 GPa", "poisson": 0.25, "density": 1000},
    "steel": {"young": "200 GPa", "poisson": 0.3, "density": 7800},
}


def study(*shapes, **keys):
    cell = {"size": "10 mm", "matrix": "epoxy", "geometry": list(shapes)}
    return COARSE | {"cell": cell, "materials": MATERIALS} | keys


def checked(tmp_path, user):
    return list(check_study(user, tmp_path / "cell.png", "rmmfit run a.yaml"))


@pytest.mark.slow
def test_it_shows_what_it_understood(tmp_path):
    shapes = circle(0.3) | {"material": "steel"}, circle(0.1)
    lines = checked(tmp_path, study(*shapes, scattering={"frequencies": ["20 kHz"], "cells": 2}))
    text = "\n".join(lines)
    rows = {line.split()[0]: " ".join(line.split()) for line in text.splitlines()}
    assert rows["Cell:"] == "Cell: 10 mm, square lattice, plane strain, matrix epoxy"
    pressure, shear = (f"{math.sqrt(modulus / 1000):.0f} m/s" for modulus in (4.8e9, 1.6e9))
    assert rows["epoxy"].endswith(f"4 GPa 0.25 1.6 GPa 1.6 GPa 1000 kg/m³ {pressure} {shear}")
    shares = [float(rows[name].split()[1]) for name in ("steel", "void")]
    assert shares == pytest.approx([8 * math.pi, math.pi], rel=5e-3)
    assert rows["Scattering:"].endswith("at 20 kHz")
    assert "Warning" not in text
    assert lines[-1] == "The study and this machine are ready: rmmfit run a.yaml"


@pytest.mark.parametrize(
    ("shapes", "warning", "outcome"),
    [
        ([], "the fits will stop", "would stop before its fits"),
        ([{"shape": "polygon", "points": [[0, 0], [0.3, 0], [0, 0.2]]}], "no fit", "but no fit"),
    ],
)
def test_it_says_ready_only_of_a_run_that_fits(tmp_path, shapes, warning, outcome):
    lines = checked(tmp_path, study(*shapes))
    assert any(line.startswith("Warning") and warning in line for line in lines)
    assert any("steel: nothing in the cell is made of it" in line for line in lines)
    assert outcome in lines[-1]
    assert "ready" not in lines[-1]


def test_a_job_beyond_the_machine_and_a_skipped_check_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr("rmmfit.jobs.check.QUICK_UNKNOWNS", 10)
    monkeypatch.setattr("rmmfit.jobs.check._machine_memory", lambda: 4e9)
    user = study(circle(0.3), static={"elements": 160}, scattering={"models": []})
    lines = checked(tmp_path, user)
    assert any("Skipped the checks of the moduli" in line for line in lines)
    assert "GB of memory, and this machine has 4.0 GB. Lower static.elements" in lines[-2]
    assert lines[-1].startswith("The run would not finish on this machine")


def test_a_structure_that_nothing_holds_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loads = [{"edge": "right", "traction": ["1 MPa", 0]}]
    structure = {"layout": ["cc"], "loads": loads, "probes": {"tip": [2, 1]}, "frequencies": [0]}
    with pytest.raises(InputError, match=r"structure.*support"):
        checked(tmp_path, study(circle(0.3), structure=structure))


def test_warnings_on_input_reach_the_report_and_the_summary():
    stored = PIPELINE / "tests/data/results-v1"
    files = [str(path.relative_to(stored)) for path in stored.rglob("*")]
    findings = Findings(Results(stored), files, heard=["from a job", "from the config"])
    findings.settings.warnings = ["from the config"]
    for text in (page(findings, [], []), summary(findings, stored)):
        assert text.count("from a job") == 1
        assert text.index("from the config") < text.index("from a job")
