"""Runs one side of a comparison in a process of its own, on fixed cores."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from rmmfit.environment import ONE_THREAD
from rmmfit.jobs.records import peak_memory_mb

REPEATS = int(os.environ.get("REPEATS", 3))
ROOT = Path(__file__).resolve().parents[1]


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    value: Any


def pinned(command: Sequence[Any], cores: int = 1, cwd: Path = ROOT) -> tuple[float, str]:
    """The wall time of a command, and what it printed."""
    allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    start = time.perf_counter()
    done = subprocess.run(
        ["taskset", "-c", allowed, *map(str, command)],
        cwd=cwd,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr[-3000:]}")
    return time.perf_counter() - start, done.stdout


def side(function: str, *arguments: Any) -> Timing:
    """A function that returns (seconds, value). For None seconds, its whole process is timed."""
    wall, printed = pinned([sys.executable, "-m", __name__, function, json.dumps(arguments)])
    seconds, megabytes, value = json.loads(printed.splitlines()[-1])
    return Timing(seconds or wall, megabytes, value)


def compare(work: str, ours: Callable[[], Timing], **peers: Callable[[], Timing]) -> dict[str, Any]:
    """Alternate the sides, print a row for each peer, and give each side's last value."""
    rounds = [
        {name: run() for name, run in ({"ours": ours} | peers).items()} for _ in range(REPEATS)
    ]
    for peer in peers:
        ratios = [timings[peer].seconds / timings["ours"].seconds for timings in rounds]
        times = [
            duration(median(timings[name].seconds for timings in rounds)) for name in ("ours", peer)
        ]
        memory = [
            f"{max(timings[name].megabytes for timings in rounds):.0f}" for name in ("ours", peer)
        ]
        spread = f"{median(ratios):.4g} ({min(ratios):.4g} to {max(ratios):.4g})"
        row(work, peer.replace("_", " "), *times, spread, " / ".join(memory))
    return {name: timing.value for name, timing in rounds[-1].items()}


def duration(seconds: float) -> str:
    factor, unit = (1, "s") if seconds > 1 else (1e3, "ms") if seconds > 1e-3 else (1e6, "µs")
    return f"{seconds * factor:.3g} {unit}"


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    module, name = sys.argv[1].rsplit(".", 1)
    seconds, value = getattr(import_module(f"benchmarks.{module}"), name)(*json.loads(sys.argv[2]))
    print("\n" + json.dumps([seconds, peak_memory_mb(), value], default=lambda v: v.tolist()))
