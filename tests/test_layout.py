"""The shape of the library: what its modules are called, and which way they import."""

import ast
from collections import Counter

from rmmfit.paths import PACKAGE

# A package may import those of earlier layers, and the modules at the top of the library.
LAYERS = [
    {"model"},
    {"geometry", "affine"},
    {"fem", "identify"},
    {"superelement"},
    {"scattering", "structure"},
    {"tuning"},
    {"io", "config"},
    {"report"},
    {"jobs"},
]
# The types of the settings are declarations, which every layer may use.
DECLARATIONS = ("rmmfit.config.settings", "rmmfit.config.types", "schema")
MODULES = [path for path in PACKAGE.glob("**/*.py") if not path.name.startswith("__")]


def imported_packages(path):
    nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
    ours = [node.module for node in nodes if node.module.startswith("rmmfit.")]
    return {module.split(".")[1] for module in ours if not module.endswith(DECLARATIONS)}


def test_no_two_modules_share_a_name():
    counts = Counter(path.name for path in MODULES)
    assert [name for name, count in counts.items() if count > 1] == []


def test_imports_point_one_way():
    layer = {package: i for i, packages in enumerate(LAYERS) for package in packages}
    upward = [
        f"{path.parent.name}/{path.name} imports {package}"
        for path in MODULES
        if path.parent != PACKAGE
        for package in imported_packages(path)
        if layer.get(package, -1) > layer[path.parent.name]
    ]
    assert upward == []
