"""The package outside the checkout, and a study of several cells that it runs there."""

import site
import sys

import pytest
from cells import UNIT, circle
from runs import TINY, call, needs, result, study

from rmmfit.paths import PIPELINE

pytestmark = pytest.mark.slow

PIP = sys.executable, "-m", "pip"
OFFLINE = "--no-deps", "--no-index", "--no-build-isolation"
NAME = "<script>$x_$</script>"


def run_installed(package, config, *targets):
    """Install `package` beside the study's folder, and run the study without touching it."""
    folder = config.parent
    home = folder.with_name("installed here")
    call(sys.executable, "-m", "venv", "--without-pip", home, cwd=folder)
    # The dependencies come from the tests' own environment, without its link to the checkout.
    packages = next(home.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    install = "--python", home / "bin/python", "install", "--ignore-installed"
    call(*PIP, *install, *OFFLINE, package, cwd=folder)

    def files():
        return {path: path.stat().st_mtime_ns for path in packages.rglob("*")}

    before, command = files(), (home / "bin/rmmfit", "run", config.name, *targets, "--verbose")
    printed = call(*command, cwd=folder, LD_LIBRARY_PATH=f"{sys.prefix}/lib")
    assert str(packages / "rmmfit/pipeline/Snakefile") in printed
    assert files() == before


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The folder of a sweep over the scale, run from the wheel."""
    root = tmp_path_factory.mktemp("wheel")
    call(*PIP, "wheel", *OFFLINE, PIPELINE, cwd=root)
    cell = {"matrix": NAME, "geometry": [circle(0.45)]}
    sweep = {"key": "cell.size", "values": ["1 µm", "1 m"]}
    changes = {"cell": cell, "materials": {NAME: UNIT}, "study": {"sweep": sweep}}
    config = study(root / "mon étude", TINY, **changes)
    run_installed(next(root.glob("rmmfit-*.whl")), config)
    return config.parent


def test_the_scale_changes_no_dimensionless_parameter(swept):
    table = result(swept, "study.csv")
    small, large = (rows.set_index("fit") for _, rows in table.groupby("value"))
    powers = {"mu_micro": 0, "mu_lc2": 2, "j1_c": 2, "j2_mu": 2, "j_curl": 4, "band_error": 0}
    for column, power in powers.items():
        assert [*small[column] * 1e6**power] == pytest.approx([*large[column]], rel=1e-3), column


def test_users_text_stays_text(swept):
    overview = (swept / "results/report.html").read_text()
    assert 'href="cells/size_1_%C2%B5m/report.html"' in overview
    page = (swept / "results/cells/size_1_µm/report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;$x_$" in page
    assert "Published" not in page


def test_the_package_installs_from_git(tmp_path):
    needs("git")
    config = study(tmp_path / "mon étude", TINY)
    run_installed(f"git+{PIPELINE.as_uri()}", config, "results/macro.json")
    assert result(config.parent, "macro.json")["density"] == pytest.approx(1485)
