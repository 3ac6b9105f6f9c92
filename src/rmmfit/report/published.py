"""The paper's values, to print beside ours. No result depends on them."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def published_for(config: Mapping[str, Any]) -> dict[str, Any] | None:
    """The paper's tables if this resolved config has the paper's cell."""
    tables = json.loads(Path(__file__).with_suffix(".json").read_text())
    cell, theirs = config["cell"], tables["cell"]
    ours = {"size": cell["size"], **config["materials"][cell["matrix"]]}
    numbers = {"size": theirs["size"], **theirs["material"]}
    same = all(math.isclose(ours[key], value, rel_tol=1e-3) for key, value in numbers.items())
    return tables if same and cell["geometry"] == [theirs["shape"]] else None
