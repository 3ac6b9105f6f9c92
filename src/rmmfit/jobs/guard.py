"""One run at a time in a directory, recovery after a dead one, and a run's last words."""

import atexit
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from rmmfit.cache import lock
from rmmfit.errors import RmmfitError
from rmmfit.jobs import state

OUTDATED = Path("results/OUTDATED.txt")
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

    def end(self, outdated: Sequence[str], failed: bool, log: Sequence[str]) -> None:
        """Say how the run went, below all that Snakemake says."""
        lines = self._failures(log) if failed else self._summary()
        with suppress(OSError):
            OUTDATED.unlink(missing_ok=True)
            if outdated:
                count = f"{len(outdated)} files of earlier runs don't belong to this config"
                lines.insert(0, f"{count}. They are listed in {OUTDATED}.")
                OUTDATED.write_text("".join(f"{path}\n" for path in outdated), encoding="utf-8")
        atexit.register(print, "", *lines, sep="\n", file=sys.stderr if failed else sys.stdout)

    def _summary(self) -> list[str]:
        summary = Path("results/summary.txt")
        if summary.exists() and summary.stat().st_mtime >= self._start:
            return [summary.read_text(encoding="utf-8").rstrip()]
        return [f"The results are in {summary.parent.resolve()}."]

    def _failures(self, log: Sequence[str]) -> list[str]:
        failures = sorted(state.failures(), key=lambda failure: not failure["cause"])
        lines = [
            f"Stage {f['stage']} failed: {f['cause'] or KILLED}\n  Log: {Path(f['log']).resolve()}"
            for f in {(f["stage"], f["cause"]): f for f in failures}.values()
        ]
        unknown = f"The run failed outside its stages: see above.\n  Log: {', '.join(log)}"
        return ["Finished stages are kept.", *(lines[:5] or [unknown])]
