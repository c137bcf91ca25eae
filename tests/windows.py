"""Windows to capture, on the current DISPLAY."""

import numpy as np
import xcffib
from numpy.typing import NDArray
from xcffib import xproto

STRIP_BYTES = 200_000


class PlainWindow:
    """A window with a connection of its own. Each call returns once the server has done it."""

    def __init__(
        self,
        title: str | None,
        size: tuple[int, int] = (400, 300),
        colour: int = 0x204060,
        parent: "PlainWindow | None" = None,
        border_px: int = 0,
    ) -> None:
        self.connection = xcffib.connect()
        self.core = self.connection.core
        self.root = self.connection.setup.roots[0].root
        self.id, self._brush = self.connection.generate_id(), self.connection.generate_id()
        inside, place = parent.id if parent else self.root, (0, 0, *size, border_px)
        kind, mask = xproto.WindowClass.InputOutput, xproto.CW.BackPixel
        self.core.CreateWindow(0, self.id, inside, *place, kind, 0, mask, [colour])
        self.core.CreateGC(self._brush, self.id, xproto.GC.GraphicsExposures, [0])
        if title is not None:
            self.set("_NET_WM_NAME", "UTF8_STRING", title.encode())
        self.show(True)

    def atom(self, name: str) -> int:
        return int(self.core.InternAtom(False, len(name), name).reply().atom)

    def set(self, name: str, kind: str, value: bytes | list[int], window: int = 0) -> None:
        bits = 8 if isinstance(value, bytes) else 32
        raw = value if isinstance(value, bytes) else np.array(value, np.uint32).tobytes()
        names = self.atom(name), self.atom(kind)
        self.core.ChangeProperty(0, window or self.id, *names, bits, len(value), raw)
        self.sync()

    def paint(self, bgra: NDArray[np.uint8], pixmap: int = 0) -> None:
        height, width = bgra.shape[:2]
        rows = STRIP_BYTES // (4 * width)
        for top in range(0, height, rows):
            strip = bgra[top : top + rows]
            place = (width, len(strip), 0, top, 0, 24)
            layout, onto = xproto.ImageFormat.ZPixmap, pixmap or self.id
            self.core.PutImage(layout, onto, self._brush, *place, strip.nbytes, strip.tobytes())
        self.sync()

    def store(self, bgra: NDArray[np.uint8]) -> int:
        pixmap = int(self.connection.generate_id())
        self.core.CreatePixmap(24, pixmap, self.id, bgra.shape[1], bgra.shape[0])
        self.paint(bgra, pixmap)
        return pixmap

    def present(self, pixmap: int, width: int, height: int) -> None:
        self.core.CopyArea(pixmap, self.id, self._brush, 0, 0, 0, 0, width, height)
        self.sync()

    def fill(self, colour: int, x: int, y: int, width: int, height: int) -> None:
        self.core.ChangeGC(self._brush, xproto.GC.Foreground, [colour])
        area = xproto.RECTANGLE.synthetic(x, y, width, height)
        self.core.PolyFillRectangle(self.id, self._brush, 1, [area])
        self.sync()

    def move(self, x: int, y: int) -> None:
        mask = xproto.ConfigWindow.X | xproto.ConfigWindow.Y
        self.core.ConfigureWindow(self.id, mask, [x, y])
        self.sync()

    def resize(self, width: int, height: int) -> None:
        mask = xproto.ConfigWindow.Width | xproto.ConfigWindow.Height
        self.core.ConfigureWindow(self.id, mask, [width, height])
        self.sync()

    def show(self, shown: bool) -> None:
        (self.core.MapWindow if shown else self.core.UnmapWindow)(self.id)
        self.sync()

    def focus(self) -> None:
        self.core.SetInputFocus(xproto.InputFocus.Parent, self.id, 0)
        self.sync()

    def destroy(self) -> None:
        self.core.DestroyWindow(self.id)
        self.sync()

    def sync(self) -> None:
        self.core.GetInputFocus().reply()

    def close(self) -> None:
        self.connection.disconnect()
