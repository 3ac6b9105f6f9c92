"""A digest of a script and of all the library code that it can reach."""

import ast
import hashlib
import json
import re
from functools import cache
from pathlib import Path

from rmmfit.paths import PACKAGE

# A whole statement that imports from rmmfit. Parsing every file whole would add a second to the
# start of each run, and of each job on a cluster.
IMPORT = re.compile(r"^ *(import rmmfit.*|from rmmfit[\w.]* import (?:\([^)]*\)|.*))", re.MULTILINE)


def imported_modules(code: str) -> frozenset[Path]:
    """The files of the library that this code imports."""
    names = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = [name.split(".")[1:] for name in names if name.startswith("rmmfit.")]
    files = (PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours)
    return frozenset(file for file in files if file.exists())


@cache
def direct_imports(path: Path) -> frozenset[Path]:
    return imported_modules("\n".join(IMPORT.findall(path.read_text(encoding="utf-8"))))


@cache
def _namesakes(path: Path) -> list[Path]:
    return list(path.parent.glob(f"{path.stem}.*"))


def sources(script: Path) -> list[Path]:
    """The script, the modules that it imports, and the data files that share their names."""
    found, pending = set(), [script]
    while pending:
        found.add(path := pending.pop())
        pending += direct_imports(path) - found
    data = {file for path in found for file in _namesakes(path)}
    return sorted(data, key=lambda file: file.parts[-2:])


@cache
def fingerprint(script: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources(script))).hexdigest()[:16]


def digest(content: object) -> str:
    """The order of keys counts, since results may follow it, as they do that of the probes."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]
