"""Tables from the samples of scattering jobs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

Samples = Mapping[str, np.ndarray]

# A field that changes by more than this with the mesh gets a warning.
UNSETTLED = 0.05


def probe_rows(samples: Samples) -> list[dict[str, Any]]:
    return [
        {
            "model": str(samples["model"]),
            "wave": wave,
            "omega": float(samples["omega"]),
            "probe": probe,
        }
        | {"ux_re": ux.real, "ux_im": ux.imag, "uy_re": uy.real, "uy_im": uy.imag}
        for i, wave in enumerate(samples["waves"].tolist())
        for probe, (ux, uy) in enumerate(samples["probes"][:, i])
    ]


def error_rows(samples: Samples, resolved: Samples) -> list[dict[str, Any]]:
    """Relative L2 errors: of the scattered field on the ring, and of |u| around the block."""
    outside = (
        np.maximum.outer(np.abs(samples["y"]), np.abs(samples["x"])) > samples["block_side"] / 2
    )

    def error(values: np.ndarray, truth: np.ndarray) -> float:
        return float(np.linalg.norm(values - truth) / np.linalg.norm(truth))

    return [
        {
            "model": str(samples["model"]),
            "wave": wave,
            "omega": float(samples["omega"]),
            "ring_error": error(samples["probes"][:, i], resolved["probes"][:, i]),
            "magnitude_error": error(
                samples["magnitude"][i, outside], resolved["magnitude"][i, outside]
            ),
            "mesh_change": float(samples["mesh_change"][i]),
        }
        for i, wave in enumerate(samples["waves"].tolist())
    ]
