"""What every table, JSON file and figure of a job states about itself, whatever its content.

A result may be passed on alone, and must then still say whether it is in plane strain or stress.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_plane: ContextVar[str | None] = ContextVar("plane", default=None)


@contextmanager
def stamping(plane: str | None) -> Iterator[None]:
    """Files that are written inside this block state `plane`, unless it is None."""
    token = _plane.set(plane)
    try:
        yield
    finally:
        _plane.reset(token)


def stamp() -> dict[str, str]:
    """The keys or columns to add to a file."""
    return {"plane": plane} if (plane := _plane.get()) else {}
