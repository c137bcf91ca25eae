"""Progress of work deep in the library, which has no terminal of its own."""

import logging
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")
FIRST_S, EVERY_S = 1.0, 2.0


def logged(items: Collection[Item], title: str) -> Iterator[Item]:
    """The items, with a line in the log now and then if they take long."""
    due_s = time.monotonic() + FIRST_S
    for done, item in enumerate(items):
        if time.monotonic() > due_s:
            logging.getLogger("avgym").warning(f"{title}: {done:,} of {len(items):,}")
            due_s = time.monotonic() + EVERY_S
        yield item
