"""Finding the game among the desktop's windows."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from xcffib import xproto

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.x11.display import Display, answer, numbers

# Toolkits keep tiny unseen windows that carry the program's name.
_SMALLEST_PX = 16
# These take the game's exact name as their title when they show its folder or its properties.
_NOT_GAMES = frozenset(
    {"caja", "dolphin", "nautilus", "org.gnome.nautilus", "nemo", "pcmanfm", "pcmanfm-qt"}
    | {"thunar", "io.elementary.files", "steam", "steamwebhelper"}
)


class _Rank(NamedTuple):
    """Greater is likelier. A window manager's frame may copy the title of the window inside it."""

    managed: bool
    viewable: bool
    depth: int
    area_px: int


def window_titled(display: Display, title: str) -> int:
    """Only a whole title counts, since a browser or a terminal may well mention the game.

    `*` stands for any text.
    """
    wanted = _plain(title)
    pattern = re.compile(".*".join(map(re.escape, wanted.split("*"))))
    ranks: dict[int, _Rank] = {}
    near: list[str] = []
    for window, depth, found in _titles(display):
        if not pattern.fullmatch(_plain(found)):
            near += [found] if wanted in _plain(found) else []
        elif rank := _rank(display, window, depth):
            ranks[window] = rank
    if ranks:
        return max(ranks, key=ranks.__getitem__)
    hint = f" If {min(near, key=len)!r} is the game, set window_title to that." if near else ""
    raise WindowLostError(
        f"No window is titled {title!r} on display {display.name!r}. Start the game.{hint}"
    )


def _plain(title: str) -> str:
    return " ".join(title.replace("\0", " ").split()).casefold()


def _titles(display: Display) -> Iterator[tuple[int, int, str]]:
    """Each window that has a title, with its depth in the tree."""
    windows, depth = list(display.core.QueryTree(display.root).reply().children), 1
    while windows:
        asked = [
            (
                window,
                display.ask_property(window, "_NET_WM_NAME"),
                display.ask_property(window, "WM_NAME"),
                display.core.QueryTree(window),
            )
            for window in windows
        ]
        windows = []
        for window, modern, old, tree in asked:
            titles = _text(modern), _text(old)
            if any(titles):
                yield window, depth, titles[0] or titles[1]
            if reply := answer(tree):
                windows += reply.children
        depth += 1


def _text(cookie: Any) -> str:
    reply = answer(cookie)
    raw: bytes = reply.value.buf() if reply else b""
    # The old property is meant to be Latin-1, but many programs put UTF-8 in it.
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin1")


def _rank(display: Display, window: int, depth: int) -> _Rank | None:
    size = answer(display.core.GetGeometry(window))
    attributes = answer(display.core.GetWindowAttributes(window))
    if not size or not attributes or not size.depth or min(size.width, size.height) < _SMALLEST_PX:
        return None
    if _NOT_GAMES & set(_text(display.ask_property(window, "WM_CLASS")).lower().split("\0")):
        return None
    managed = any(numbers(display.ask_property(window, "WM_STATE"))[:1])
    viewable = attributes.map_state == xproto.MapState.Viewable
    return _Rank(managed, viewable, depth, size.width * size.height)
