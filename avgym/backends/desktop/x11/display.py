"""A connection to the X server."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# xcffib knows the events and errors of only those extensions imported before it connects.
import xcffib
import xcffib.composite
import xcffib.shm
import xcffib.xinput
import xcffib.xkb
import xcffib.xtest
from xcffib import xproto

from avgym.backends.desktop.interface import WindowLostError
from avgym.errors import AvgymError

_LONGEST_PROPERTY_WORDS = 4096


class Display:
    def __init__(self) -> None:
        self.name = os.environ.get("DISPLAY", "")
        if not self.name:
            raise AvgymError(
                "There is no display: DISPLAY is not set. "
                "Run this in a terminal on the desktop that shows the game (X11 or XWayland)."
            )
        try:
            self.connection = xcffib.connect(os.fsencode(self.name).decode("latin1"))
        except xcffib.XcffibException:
            raise AvgymError(
                f"The display {self.name!r} cannot be opened. "
                "Run this as yourself, in a terminal on the desktop that shows the game."
            ) from None
        self.core = self.connection.core
        self.root: int = self.connection.setup.roots[self.connection.pref_screen].root
        self._atoms: dict[str, int] = {}

    @contextmanager
    def talking(self) -> Iterator[None]:
        """Give a dead server its own error."""
        try:
            yield
        except xcffib.ConnectionException:
            raise WindowLostError(
                f"The display {self.name!r} has closed, and the game's window with it. "
                "Start the desktop and the game again."
            ) from None

    @contextmanager
    def setting_up(self) -> Iterator[None]:
        """As `talking`, and disconnect on any error."""
        try:
            with self.talking():
                yield
        except BaseException:
            self.close()
            raise

    def extension(self, module: Any) -> Any:
        """The requests of an xcffib module's extension, or None if the server lacks it."""
        name = module.key.name
        present = self.core.QueryExtension(len(name), name).reply().present
        return self.connection(module.key) if present else None

    def require(self, module: Any) -> Any:
        if (extension := self.extension(module)) is None:
            raise AvgymError(
                f"The display {self.name!r} lacks the {module.key.name} extension. "
                "Enable it in the X server's settings."
            )
        return extension

    def atom(self, name: str) -> int:
        if name not in self._atoms:
            self._atoms[name] = self.core.InternAtom(False, len(name), name).reply().atom
        return self._atoms[name]

    def ask_property(self, window: int, name: str) -> Any:
        """A cookie, so that many questions can share one round trip."""
        kind = xproto.GetPropertyType.Any
        return self.core.GetProperty(
            False, window, self.atom(name), kind, 0, _LONGEST_PROPERTY_WORDS
        )

    def reply_bytes(self, cookie: Any) -> bytes:
        """A whole reply, unparsed. xcffib makes a Python object of each byte of a list."""
        unpacker = self.connection.wait_for_reply(cookie.sequence)
        return bytes(unpacker.buf)

    def events(self) -> list[Any]:
        """Empty the queue, dropping the errors of requests that nobody checked."""
        events: list[Any] = []
        while True:
            with suppress(xcffib.Error):
                if (event := self.connection.poll_for_event()) is None:
                    return events
                events.append(event)

    def close(self) -> None:
        """The server then frees all that this connection made."""
        self.connection.disconnect()


def answer(cookie: Any) -> Any:
    """The reply, or None if the server refused, as it does when a window has just gone."""
    try:
        return cookie.reply()
    except xcffib.Error:
        return None


def numbers(cookie: Any) -> list[int]:
    """The atoms or windows that a property lists."""
    reply = answer(cookie)
    return list(memoryview(reply.value.buf()).cast("I")) if reply and reply.format == 32 else []
