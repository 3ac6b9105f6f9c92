"""The user's cache of compiled code.

It has no locks, which a cluster's shared disks may lack. A file enters whole, by a rename, and is
then left alone. Jobs that miss the same file at once each compile it.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rmmfit.atomic import atomic


def cache_folder(name: str) -> Path:
    """A folder under XDG_CACHE_HOME, or under the working directory if that is read-only."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = home / "rmmfit" / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        folder = Path(".snakemake", "rmmfit", name)
        folder.mkdir(parents=True, exist_ok=True)
    return folder.resolve()


@contextmanager
def private_folder() -> Iterator[Path]:
    """A place to compile in, from which a library can also be loaded."""
    may_execute = not os.statvfs(tempfile.gettempdir()).f_flag & os.ST_NOEXEC
    parent = None if may_execute else cache_folder("scratch")
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def libraries(folder: Path) -> dict[str, Path]:
    """The files in the cache, by their own names. One that has lost its stated size is left out."""
    found = {}
    for path in folder.glob("[0-9]*-*.so"):
        size, _, name = path.name.partition("-")
        if size == str(path.stat().st_size):
            found[name] = path
    return found


def publish(library: Path, folder: Path) -> Path:
    """Copy a file into the cache, unless another job was faster: that one may be in use."""
    size = library.stat().st_size
    path = folder / f"{size}-{library.name}"
    if not (path.exists() and path.stat().st_size == size):
        with atomic(path) as scratch:
            shutil.copy(library, scratch)
    return path
