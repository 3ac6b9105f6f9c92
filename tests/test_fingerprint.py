"""Which code a job's digest covers."""

from rmmfit.jobs.fingerprint import digest, direct_imports, imported_modules, sources
from rmmfit.paths import PACKAGE, PIPELINE

SCRIPTS = PIPELINE / "workflow/scripts"


def test_the_quick_scan_finds_every_import_of_a_full_parse():
    for path in [*PACKAGE.glob("**/*.py"), *SCRIPTS.glob("*.py")]:
        assert direct_imports(path) == imported_modules(path.read_text(encoding="utf-8")), path


def test_a_script_depends_on_its_c_code_and_templates_but_not_on_other_solvers():
    shard, report = (
        {path.name for path in sources(SCRIPTS / f"{name}.py")}
        for name in ("sample_shard", "write_report")
    )
    assert "kernel.c" in shard
    assert "bloch.py" not in shard
    assert {path.name for path in PACKAGE.glob("report/*.html")} <= report


def test_the_order_of_the_probes_is_in_the_digest():
    assert digest({"probes": {"a": 1, "b": 2}}) != digest({"probes": {"b": 2, "a": 1}})
