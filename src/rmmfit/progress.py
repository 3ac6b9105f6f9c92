"""Progress lines for long loops."""

import logging
import time
from collections.abc import Iterator, Sequence

log = logging.getLogger(__name__)

SECONDS_BETWEEN_LINES = 10


def progress[T](items: Sequence[T], what: str) -> Iterator[T]:
    """The items, with a line about the share done now and then."""
    start = last = time.monotonic()
    for done, item in enumerate(items):
        now = time.monotonic()
        if now - last > SECONDS_BETWEEN_LINES:
            left = (now - start) * (len(items) - done) / done
            log.info("%s: %.0f %%, about %.0f s to go", what, 100 * done / len(items), left)
            last = now
        yield item
