"""The user's cache of compiled code, and locks that end with their process."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


def cache_folder(name: str) -> Path:
    """A folder under XDG_CACHE_HOME, or under the working directory if that is read-only."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = home / "rmmfit" / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        folder = Path(".snakemake", "rmmfit", name).resolve()
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def lock(file: IO[str], wait: bool = True) -> bool:
    """Lock an open file, and tell whether its file system has locks: some clusters' don't.

    Raises BlockingIOError if the lock is taken and `wait` is false.
    """
    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        return False
    return True


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    with path.open("a") as file:
        lock(file)
        yield
