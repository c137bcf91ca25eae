"""Seeing keys, whichever window they go to."""

from xcffib import xinput

from avgym.backends.desktop.x11.display import Display
from avgym.backends.desktop.x11.keysyms import names_of
from avgym.backends.desktop.x11.layout import Layout


class X11KeyWatch:
    """Raw events wait in the connection, so a tap between two calls is not missed."""

    def __init__(self) -> None:
        self._display = display = Display()
        with display.setting_up():
            self._layout = Layout(display)
            extension = display.require(xinput)
            # From 2.1 on, raw events arrive even while the game has grabbed the keyboard.
            extension.XIQueryVersion(2, 2).reply()
            kinds = xinput.XIEventMask.RawKeyPress | xinput.XIEventMask.RawKeyRelease
            mask = xinput.EventMask.synthetic(xinput.Device.AllMaster, 1, [kinds])
            extension.XISelectEvents(display.root, 1, [mask], is_checked=True).check()

    def pressed(self) -> set[str]:
        with self._display.talking():
            down = int.from_bytes(bytes(self._display.core.QueryKeymap().reply().keys), "little")
            codes = {code for code in range(down.bit_length()) if down >> code & 1}
            raw = (xinput.RawKeyPressEvent, xinput.RawKeyReleaseEvent)
            codes |= {event.detail for event in self._display.events() if isinstance(event, raw)}
            keysyms = self._layout.plain_keysyms(codes) if codes else set()
        return {name for keysym in keysyms for name in names_of(keysym)}

    def close(self) -> None:
        self._display.close()
