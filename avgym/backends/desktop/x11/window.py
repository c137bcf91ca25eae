"""The game's window."""

import time
from contextlib import suppress
from typing import Any

import numpy as np
import xcffib
import xcffib.composite
from numpy.typing import NDArray
from xcffib import xproto

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.x11.display import Display, answer, numbers
from avgym.backends.desktop.x11.pixels import Pixels
from avgym.backends.desktop.x11.search import window_titled
from avgym.errors import AvgymError

_GRAB_TRIES = 4
_MAPPING_S = 0.5
_MAPPING_POLL_S = 0.02
# Window managers obey a pager, where they would suspect a program of stealing the focus.
_FROM_PAGER = 2


class X11Window:
    def __init__(self, title: str) -> None:
        self._title = title
        self._display = Display()
        self._core = self._display.core
        with self._display.setting_up():
            self._id = window_titled(self._display, title)
            self._composite = self._display.extension(xcffib.composite)
            self._pixmap = self._display.connection.generate_id()
        self._pixels: Pixels | None = None
        self._shape = (0, 0, 0)

    def grab(self) -> NDArray[np.uint8] | None:
        with self._display.talking():
            if self._pixels is None:
                self._pixels = self._start_grabbing()
            for _ in range(_GRAB_TRIES):
                # The last size is nearly always right, so check it in the same round trip.
                geometry = self._core.GetGeometry(self._id)
                state = self._display.ask_property(self._id, "_NET_WM_STATE")
                picture = self._fetch(self._pixels)
                # Some window managers keep a minimised window mapped, for its thumbnail.
                hidden = self._display.atom("_NET_WM_STATE_HIDDEN") in numbers(state)
                tried, self._shape = self._shape, self._shape_of(geometry)
                self._display.events()
                if hidden:
                    return None
                if picture is not None and tried == self._shape:
                    return picture
            return None

    def has_focus(self) -> bool:
        with self._display.talking():
            alive = self._core.GetWindowAttributes(self._id)
            focus = self._core.GetInputFocus().reply().focus
            self._about_window(alive)
            self._display.events()
            return focus == self._id or self._id in self._lineage(focus)

    def activate(self) -> None:
        with self._display.talking():
            if self._manager_activates():
                self._ask_manager()
            else:
                self._take_focus()
            self._is_viewable()

    def close(self) -> None:
        self._pixels = None
        self._display.close()

    def _start_grabbing(self) -> Pixels:
        if self._composite:
            self._composite.QueryVersion(0, 4).reply()
            # With storage of its own, it keeps the parts that are covered or off the screen.
            self._composite.RedirectWindow(self._id, xcffib.composite.Redirect.Automatic)
        self._shape = self._shape_of(self._core.GetGeometry(self._id))
        return Pixels(self._display)

    def _fetch(self, pixels: Pixels) -> NDArray[np.uint8] | None:
        border_px, width, height = self._shape
        with suppress(xcffib.Error):
            if not self._composite:
                return pixels.fetch(self._id, 0, width, height)
            # The storage is replaced whenever the window is resized or shown again.
            self._composite.NameWindowPixmap(self._id, self._pixmap)
            try:
                return pixels.fetch(self._pixmap, border_px, width, height)
            finally:
                self._core.FreePixmap(self._pixmap)
        return None

    def _shape_of(self, cookie: Any) -> tuple[int, int, int]:
        geometry = self._about_window(cookie)
        if geometry.depth not in (24, 32):
            raise AvgymError(
                f"The game's window has {geometry.depth}-bit colour. Set the desktop to 24 bits."
            )
        return geometry.border_width, geometry.width, geometry.height

    def _about_window(self, cookie: Any) -> Any:
        if (reply := answer(cookie)) is None:
            raise WindowLostError(f"The window {self._title!r} has closed. Start the game again.")
        return reply

    def _is_viewable(self) -> bool:
        attributes = self._about_window(self._core.GetWindowAttributes(self._id))
        return bool(attributes.map_state == xproto.MapState.Viewable)

    def _lineage(self, window: int) -> list[int]:
        """A window and its ancestors, short of the root."""
        lineage = []
        while window > xproto.InputFocus.PointerRoot and window != self._display.root:
            lineage.append(window)
            tree = answer(self._core.QueryTree(window))
            window = tree.parent if tree else 0
        return lineage

    def _manager_activates(self) -> bool:
        display = self._display
        # The root's properties outlive a window manager, but its own window does not.
        manager = numbers(display.ask_property(display.root, "_NET_SUPPORTING_WM_CHECK"))
        if not manager or not answer(self._core.GetWindowAttributes(manager[0])):
            return False
        supported = numbers(display.ask_property(display.root, "_NET_SUPPORTED"))
        return display.atom("_NET_ACTIVE_WINDOW") in supported

    def _ask_manager(self) -> None:
        data = xproto.ClientMessageData.synthetic([_FROM_PAGER, 0, 0, 0, 0], "5I")
        kind = self._display.atom("_NET_ACTIVE_WINDOW")
        message = xproto.ClientMessageEvent.synthetic(32, self._id, kind, data)
        mask = xproto.EventMask.SubstructureRedirect | xproto.EventMask.SubstructureNotify
        self._core.SendEvent(False, self._display.root, mask, message.pack())

    def _take_focus(self) -> None:
        self._core.MapWindow(self._id)
        for window in self._lineage(self._id):
            mode = xproto.ConfigWindow.StackMode
            self._core.ConfigureWindow(window, mode, [xproto.StackMode.Above])
        # An old window manager maps it in its own time, and until then it cannot have the focus.
        deadline_s = time.monotonic() + _MAPPING_S
        while not self._is_viewable() and time.monotonic() < deadline_s:
            time.sleep(_MAPPING_POLL_S)
        self._core.SetInputFocus(xproto.InputFocus.Parent, self._id, xproto.Time.CurrentTime)
