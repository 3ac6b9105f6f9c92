"""The gaps of a band diagram, with edges that don't depend on where it was sampled."""

from collections.abc import Callable, Sequence

import numpy as np

# The narrowest gap and the accuracy of an edge, both relative, and the most halvings of a step.
NARROWEST, ACCURACY, HALVINGS = 0.01, 1e-3, 8

# Wavevectors along a line, and a row of rising frequencies for each.
Path = tuple[np.ndarray, np.ndarray]


def band_gaps(
    paths: Sequence[Path], omega_at: Callable[[np.ndarray], np.ndarray]
) -> list[tuple[float, float]]:
    """Two branches that cross between samples look like a gap. So steps near an edge are halved."""
    for _ in range(HALVINGS):
        gaps = _sampled_gaps(paths)
        paths = [_halved(path, _doubtful(path[1], gaps), omega_at) for path in paths]
    return list(_sampled_gaps(paths).values())


def _sampled_gaps(paths: Sequence[Path]) -> dict[int, tuple[float, float]]:
    """By the branch below each."""
    omega = np.vstack([rows for _, rows in paths])
    edges = zip(omega.max(axis=0)[:-1].tolist(), omega.min(axis=0)[1:].tolist(), strict=True)
    return {i: (low, high) for i, (low, high) in enumerate(edges) if high - low > NARROWEST * high}


def _doubtful(omega: np.ndarray, gaps: dict[int, tuple[float, float]]) -> np.ndarray:
    """The steps beside a peak that could pass a gap's edge, if it went on as steeply."""
    peaks = np.zeros(len(omega), dtype=bool)
    for below, (low, high) in gaps.items():
        for height in (omega[:, below] / low - 1, 1 - omega[:, below + 1] / high):
            padded = np.pad(height, 1, "reflect")
            drops = height - [padded[:-2], padded[2:]]
            peaks |= (drops.min(axis=0) >= 0) & (height + drops.max(axis=0) > ACCURACY)
    return np.flatnonzero(peaks[:-1] | peaks[1:])


def _halved(path: Path, steps: np.ndarray, omega_at: Callable[[np.ndarray], np.ndarray]) -> Path:
    k, omega = path
    middles = (k[steps] + k[steps + 1]) / 2
    rows = np.reshape([omega_at(middle) for middle in middles], (len(steps), omega.shape[1]))
    return np.insert(k, steps + 1, middles, axis=0), np.insert(omega, steps + 1, rows, axis=0)
