"""The paper's values, to print beside ours. No result depends on them."""

import json
import math
from pathlib import Path
from typing import Any

from rmmfit.config.settings import Settings
from rmmfit.config.slices import plain
from rmmfit.model.lattice import SQUARE


def published_for(settings: Settings) -> dict[str, Any] | None:
    """The paper's tables if these settings have the paper's cell."""
    tables = json.loads(Path(__file__).with_suffix(".json").read_text())
    cell, theirs = settings.cell, tables["cell"]
    ours = {"size": cell.size, **plain(settings.materials[cell.matrix])}
    numbers = {"size": theirs["size"], **theirs["material"]}
    same = all(math.isclose(ours[key], value, rel_tol=1e-3) for key, value in numbers.items())
    same &= (cell.lattice, cell.plane) == (SQUARE, "strain") and not any(cell.shift)
    return tables if same and plain(cell.geometry) == [theirs["shape"]] else None
