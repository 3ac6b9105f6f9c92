"""What a scattering job keeps of its fields, with one set of arrays for each frequency."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rmmfit.io.files import read_arrays, write_arrays


def write_samples(path: Path, samples: Sequence[Mapping[str, Any]]) -> None:
    write_arrays(path, {str(place): one for place, one in enumerate(samples)})


def read_samples(paths: Iterable[Path]) -> Iterator[dict[str, np.ndarray]]:
    """Those of all the files in turn."""
    for path in paths:
        by_place: dict[str, dict[str, np.ndarray]] = {}
        for key, values in read_arrays(path).items():
            place, name = key.split(".")
            by_place.setdefault(place, {})[name] = values
        yield from by_place.values()
