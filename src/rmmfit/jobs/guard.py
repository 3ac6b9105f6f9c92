"""One run at a time in a directory, whichever machines they start on.

On one machine, a file lock tells at once whether a run is alive. On a cluster's shared disk such a
lock may fail, or hold only within a node. So a run also touches a file every second, and a run
elsewhere counts as dead once that file has been still for `SILENCE` seconds.
"""

import atexit
import errno
import fcntl
import os
import shutil
import socket
import sys
import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from rmmfit.errors import RmmfitError
from rmmfit.jobs import state

BUSY = "another run is working in this directory{}. Wait for it, or use another directory."
BEAT, SILENCE = 1.0, 30.0


def take_over(folders: Iterable[str | Path]) -> None:
    """Own the directory until this process ends. Older jobs end, and their scratch files go."""
    state.STATE.mkdir(parents=True, exist_ok=True)
    file = state.LOCK.open("a")
    atexit.register(file.close)  # which keeps it open, and so locked, until then
    _require_silence(locked=_lock(file))

    os.environ[state.TOKEN] = uuid.uuid4().hex
    state.OWNER.write_text(os.environ[state.TOKEN])
    state.ALIVE.write_text(socket.gethostname())
    threading.Thread(target=_beat, args=[state.ALIVE.resolve()], daemon=True).start()
    atexit.register(_leave, state.ALIVE.resolve())
    for leftover in (state.RUNNING, *(Path(folder, "work/partial") for folder in folders)):
        shutil.rmtree(leftover, ignore_errors=True)


def _lock(file: IO[str]) -> bool:
    """Whether this file system has locks."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise RmmfitError(BUSY.format("")) from None
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        return False
    return True


def _last_beat() -> tuple[str, float] | None:
    """The host of the last run and the time of its last sign of life, unless it has ended."""
    try:
        with state.ALIVE.open() as file:  # on NFS, only opening a file gets its current time
            return file.read(), os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return None


def _require_silence(locked: bool) -> None:
    """Return once the last run is known to be dead. `locked` proves that for this machine."""
    last = _last_beat()
    if last is None or (locked and last[0] == socket.gethostname()):
        return
    host, beat = last
    state.LOCK.touch()  # the disk's clock, which the hosts' clocks may not share
    silent = max(0, state.LOCK.stat().st_mtime - beat)
    if silent < SILENCE:
        print(
            f"Waiting up to {SILENCE - silent:.0f} s for a sign of the run on {host}.", flush=True
        )
    while silent < SILENCE:
        time.sleep(BEAT / 2)
        silent += BEAT / 2
        now = _last_beat()
        if now is None:
            return
        if now != last:
            raise RmmfitError(BUSY.format(f", from {now[0]}"))


def _beat(alive: Path) -> None:
    """A run that was taken for dead, such as a suspended one, ends when it wakes."""
    while not state.superseded():
        with suppress(OSError):
            os.utime(alive)
        time.sleep(BEAT)
    print("Error: a newer run has taken over this directory.", file=sys.stderr, flush=True)
    os._exit(2)


def _leave(alive: Path) -> None:
    if not state.superseded():
        alive.unlink(missing_ok=True)
