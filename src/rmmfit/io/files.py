"""Versioned result files."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rmmfit.atomic import atomic
from rmmfit.errors import InputError
from rmmfit.stamp import stamp

FORMAT_VERSION = 2


def check_version(path: str | Path, version: object) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: has format version {version!r}, but this release of rmmfit reads up to "
            f"{FORMAT_VERSION}. Upgrade rmmfit."
        )


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    """NumPy values become plain ones. A value that isn't finite is an error."""
    versioned = {**stamp(), **content, "format_version": FORMAT_VERSION}
    text = json.dumps(versioned, indent=2, allow_nan=False, default=lambda value: value.tolist())
    write_text(path, text + "\n")


def read_json(path: str | Path) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8"))
    except ValueError as error:
        raise InputError(f"{path}: is damaged ({error}). Delete it and run again.") from error
    check_version(path, content.pop("format_version", None))
    return content


def _flattened(arrays: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in arrays.items():
        if isinstance(value, Mapping):
            flat |= _flattened(value, f"{prefix}{name}.")
        elif value is not None:
            flat[prefix + name] = value
    return flat


def write_arrays(path: str | Path, arrays: Mapping[str, Any]) -> None:
    """A mapping's arrays are stored as "outer.inner", and None is left out."""
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, format_version=FORMAT_VERSION, **_flattened(arrays))


def read_arrays(path: str | Path) -> dict[str, np.ndarray]:
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
    except (ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is damaged ({error}). Delete it and run again.") from error
    check_version(path, int(arrays.pop("format_version", 0)))
    return arrays
