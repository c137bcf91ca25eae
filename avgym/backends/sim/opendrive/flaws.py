"""What is wrong with parts of a map. Each flaw costs its own road or element, and no more."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from avgym.backends.sim.opendrive.document import MapError, quoted

Part = TypeVar("Part")
Read = TypeVar("Read")
NAMED = 3


class Flaws:
    def __init__(self) -> None:
        self._found: dict[str, None] = {}
        self._place = ""

    def __bool__(self) -> bool:
        return bool(self._found)

    def __str__(self) -> str:
        found = list(self._found)
        more = [f"and {len(found) - NAMED:,} more"] if len(found) > NAMED else []
        return "; ".join(found[:NAMED] + more)

    def add(self, flaw: object, cost: str = "ignored") -> None:
        self._found[f"{self._place}{flaw} ({cost})"] = None

    @contextmanager
    def within(self, kind: str, name: str) -> Iterator[None]:
        """Flaws found here are that road's or junction's. One that is raised costs all of it."""
        self._place = f"{kind} {quoted(name)}: "
        try:
            yield
        except MapError as error:
            self.add(error, f"{kind} left out")
        finally:
            self._place = ""

    def sound(self, parts: Iterable[Part], read: Callable[[Part], Read]) -> list[Read]:
        """Those of these optional elements that can be read."""
        kept = []
        for part in parts:
            try:
                kept.append(read(part))
            except MapError as error:
                self.add(error)
        return kept
