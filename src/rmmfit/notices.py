"""What a user should hear about input that is accepted, from wherever it is read.

`warn` is for input that may not be what was meant. `rmmfit check` and the run print it, and it
reaches the report and the summary. `note` says what was understood, which `rmmfit check` prints.
Whoever shows them listens with `collected`. With no listener, a warning is a Python warning.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from rmmfit.errors import InputError


class InputWarning(UserWarning):
    """Input that is valid, but may not be what was meant."""


@dataclass
class Notices:
    """In the order of their first issue, each once."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


_listener: ContextVar[Notices | None] = ContextVar("listener", default=None)
_place: ContextVar[str] = ContextVar("place", default="")


def warn(text: str) -> None:
    """Say how the input was read, why that is doubtful, and what to write instead."""
    text, listener = _place.get() + text, _listener.get()
    if listener is None:
        warnings.warn(text, InputWarning, stacklevel=2)
    elif text not in listener.warnings:
        listener.warnings.append(text)


def note(text: str) -> None:
    """Say what was understood, or that a check was skipped."""
    text, listener = _place.get() + text, _listener.get()
    if listener is not None and text not in listener.notes:
        listener.notes.append(text)


@contextmanager
def collected() -> Iterator[Notices]:
    """The notices that are issued inside this block. They go nowhere else."""
    notices = Notices()
    listener, place = _listener.set(notices), _place.set("")
    try:
        yield notices
    finally:
        _listener.reset(listener)
        _place.reset(place)


def relay(notices: Notices) -> None:
    """Issue again what was collected."""
    for text in notices.warnings:
        warn(text)
    for text in notices.notes:
        note(text)


@contextmanager
def under(key: str) -> Iterator[None]:
    """Errors and notices inside this block start with the config's key, or the file's name."""
    place = _place.set(f"{_place.get()}{key}: ")
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    finally:
        _place.reset(place)
