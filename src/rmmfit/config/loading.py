"""Users' files as text, and YAML read strictly."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from rmmfit.errors import InputError
from rmmfit.text import decode

MEGABYTE = 10**6
MAX_CONFIG_BYTES, MAX_CONFIG_VALUES = 2 * MEGABYTE, 200_000

# Mappings whose keys are the user's own names.
NAMED = {"materials", "cells"}
ALIASES = {"center": "centre", "vertices": "points", "semi_axes": "radii"}


def checked_path(path: str | Path, limit: int) -> Path:
    path = Path(path).expanduser()
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. Relative paths start at {Path.cwd()}.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if size > limit:
        raise InputError(
            f"{path}: has {size / MEGABYTE:.0f} MB, above the limit of {limit / MEGABYTE:.0f} MB"
        )
    return path


def read_text(path: str | Path, limit: int) -> str:
    return decode(checked_path(path, limit).read_bytes())


class _Loader(yaml.SafeLoader):
    """Keeps numbers and dates as text: YAML 1.1 reads 010 as 8 and 1:30 as 90, but 1e9 as text."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value).lower(), key.start_mark.line + 1
            if name in seen:
                raise InputError(f"line {line}: the key '{key.value}' repeats line {seen[name]}")
            seen[name] = line
        return node


for kind in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{kind}", lambda _, node: node.value)


def read_yaml(path: str | Path) -> dict[str, Any]:
    """A mapping from a YAML or JSON file, with its keys in lower case."""
    text = read_text(path, MAX_CONFIG_BYTES).translate(str.maketrans("\xa0\u202f“”", '  ""'))
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")
    try:
        content = yaml.load(text, _Loader) or {}
        if not isinstance(content, dict):
            raise InputError("must hold keys and values, such as `cell:`")
        return normalised(content)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        hint = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{path}: line {line}: {error.problem}.{hint}") from error
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except (yaml.YAMLError, InputError) as error:
        raise InputError(f"{path}: {error}") from error


def normalised(content: Mapping[str, Any]) -> dict[str, Any]:
    """A copy without shared parts, with the product's own keys in their one spelling."""
    budget = iter(range(MAX_CONFIG_VALUES))

    def copy(value: Any, named: bool = False) -> Any:
        if next(budget, None) is None:
            raise InputError(f"has more than the limit of {MAX_CONFIG_VALUES} values")
        if isinstance(value, list | tuple):
            return [copy(item) for item in value]
        if not isinstance(value, Mapping):
            return value if isinstance(value, int | float | None) else str(value).strip()
        result = {}
        for written, item in value.items():
            key = str(written).strip()
            key = key if named else ALIASES.get(key.lower(), key.lower())
            if key in result:
                raise InputError(f"the key '{written}' is given twice")
            result[key] = copy(item, not named and key in NAMED)
        return result

    return copy(content)
