"""A digest of a script and of all the library code that it can reach."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path

from rmmfit.paths import PACKAGE


@cache
def _imports(path: Path) -> frozenset[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    ours = [name.split(".")[1:] for name in names if name.startswith("rmmfit.")]
    files = (PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours)
    return frozenset(file for file in files if file.exists())


def sources(script: Path) -> list[Path]:
    """The script, the modules that it imports, and the data files that share their names."""
    found, pending = set(), [script]
    while pending:
        found.add(path := pending.pop())
        pending += _imports(path) - found
    data = {file for path in found for file in path.parent.glob(f"{path.stem}.*")}
    return sorted(data, key=lambda file: file.parts[-2:])


@cache
def fingerprint(script: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources(script))).hexdigest()[:16]


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
