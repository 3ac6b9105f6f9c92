"""One run at a time in a directory, recovery after a dead one, and a run's last words."""

import atexit
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from rmmfit.cache import lock
from rmmfit.errors import RmmfitError
from rmmfit.jobs import state

BUSY = "another run is working in this directory. Wait for it, or use another directory."
KILLED = "it was killed, for instance for its memory or its time, or the disk is full"


def try_lock() -> IO[str] | None:
    """The directory's lock, which lasts as long as this file is open, or None if it is taken."""
    state.STATE.mkdir(parents=True, exist_ok=True)
    file = state.LOCK.open("a")
    try:
        if lock(file, wait=False):
            # Snakemake's own lock outlives a run that is killed. Ours proves that none is alive.
            for stale in Path(".snakemake", "locks").glob("*.lock"):
                stale.unlink()
    except BlockingIOError:
        file.close()
        return None
    return file


class Guard:
    def __init__(self, folders: Iterable[str]) -> None:
        self._folders = [Path(folder) for folder in {"results", *folders}]
        self._lock, self._start = try_lock(), time.time()

    def start(self) -> None:
        """Take over from any earlier run: its surviving jobs end, and its scratch files go."""
        if self._lock is None:
            raise RmmfitError(BUSY)
        os.environ[state.TOKEN] = uuid.uuid4().hex
        state.OWNER.write_text(os.environ[state.TOKEN])
        for leftover in (state.RUNNING, *(folder / "work/partial" for folder in self._folders)):
            shutil.rmtree(leftover, ignore_errors=True)

    def succeeded(self) -> None:
        summary = Path("results/summary.txt")
        with suppress(OSError):
            if summary.stat().st_mtime >= self._start:
                atexit.register(print, "\n" + summary.read_text(encoding="utf-8"), end="")

    def failed(self, log: object) -> None:
        failures = sorted(state.failures(), key=lambda failure: not failure["cause"])
        lines = [
            f"Stage {f['stage']} failed: {f['cause'] or KILLED}\n  Log: {Path(f['log']).resolve()}"
            for f in {(f["stage"], f["cause"]): f for f in failures}.values()
        ]
        unknown = f"The run failed outside its stages. Is the disk full?\n  Log: {log}"
        note = "Finished stages are kept. Later ones may still hold an earlier run's results."
        atexit.register(print, "", note, *(lines[:5] or [unknown]), sep="\n", file=sys.stderr)
