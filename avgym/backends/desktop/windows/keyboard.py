"""Pressing keys, and seeing them in any window."""

from avgym.backends.desktop.keyboard import ChordKeyboard
from avgym.backends.desktop.windows import keys
from avgym.backends.desktop.windows.api import KeyInput, send_input, user32

_EXTENDED, _UP, _BY_SCAN_CODE = 0x1, 0x2, 0x8
_KEYS = range(0x08, 0xE3)
_DOWN_OR_TAPPED = 0x8001


class WindowsKeyboard(ChordKeyboard):
    def codes(self, key: str) -> list[int]:
        return keys.key_codes(key)

    def send(self, code: int, down: bool) -> None:
        flags = _EXTENDED * (code in keys.EXTENDED) | _UP * (not down)
        # Games read scan codes. Pause has a sequence of them, which only its virtual key gives.
        flags |= _BY_SCAN_CODE * (code != keys.PAUSE)
        send_input(KeyInput(code, keys.scan_code(code), flags))


class WindowsKeyWatch:
    def __init__(self) -> None:
        # This forgets the taps from before.
        self.pressed()

    def pressed(self) -> set[str]:
        down = (code for code in _KEYS if user32.GetAsyncKeyState(code) & _DOWN_OR_TAPPED)
        return {name for code in down for name in keys.names_of(code)}

    def close(self) -> None:
        """It holds nothing."""
