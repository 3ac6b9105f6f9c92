"""One cell's folder of results, read on demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmmfit.io.csv_files import read_table
from rmmfit.io.files import read_arrays, read_json
from rmmfit.io.stored_models import read_model
from rmmfit.model.micromorphic import Micromorphic
from rmmfit.model.parameters import FITS


@dataclass(frozen=True)
class Results:
    folder: Path

    def json(self, name: str) -> dict[str, Any]:
        return read_json(self.folder / f"{name}.json")

    def table(self, name: str, text: Sequence[str] = ()) -> pd.DataFrame:
        return read_table(self.folder / f"{name}.csv", text)

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        return read_arrays(self.folder / f"{name}.npz")

    def models(self) -> dict[str, Micromorphic]:
        return {fit: read_model(self.folder / f"parameters/{fit}.json") for fit in FITS}
