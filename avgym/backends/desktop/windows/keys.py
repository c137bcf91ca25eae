"""From X's names for keys, which the settings use everywhere, to Windows's virtual keys."""

import string

from avgym.backends.desktop.windows.api import user32
from avgym.errors import BadValueError, unknown

SHIFT, CONTROL, ALT_GR, CAPS_LOCK, PAUSE = 0xA0, 0xA2, 0xA5, 0x14, 0x13
_NAMED = {
    "BackSpace": 0x08, "Tab": 0x09, "Return": 0x0D, "Pause": PAUSE, "Caps_Lock": CAPS_LOCK,
    "Escape": 0x1B, "space": 0x20, "Prior": 0x21, "Page_Up": 0x21, "Next": 0x22, "Page_Down": 0x22,
    "End": 0x23, "Home": 0x24, "Left": 0x25, "Up": 0x26, "Right": 0x27, "Down": 0x28,
    "Print": 0x2C, "Insert": 0x2D, "Delete": 0x2E, "Menu": 0x5D, "KP_Multiply": 0x6A,
    "KP_Add": 0x6B, "KP_Subtract": 0x6D, "KP_Divide": 0x6F, "Num_Lock": 0x90, "Scroll_Lock": 0x91,
    "Shift_L": SHIFT, "Shift_R": 0xA1, "Control_L": CONTROL, "Control_R": 0xA3, "Alt_L": 0xA4,
    "Alt_R": ALT_GR,
    **{f"KP_{digit}": 0x60 + digit for digit in range(10)},
    **{f"F{number}": 0x6F + number for number in range(1, 25)},
}  # fmt: skip
EXTENDED = {*range(0x21, 0x29), 0x2C, 0x2D, 0x2E, 0x5D, 0x6F, 0x90, 0xA3, ALT_GR}
"""They share a scan code with another key, and are told apart by a flag."""
_SIGNS = (
    "exclam quotedbl numbersign dollar percent ampersand apostrophe parenleft parenright asterisk "
    "plus comma minus period slash colon semicolon less equal greater question at bracketleft "
    "backslash bracketright asciicircum underscore grave braceleft bar braceright asciitilde"
)
_CHARACTERS = dict(zip(_SIGNS.split(), string.punctuation, strict=True))
_CHARACTERS |= {one: one for one in string.ascii_letters + string.digits}
_NAMES = {character: name for name, character in _CHARACTERS.items()}
_NAMES |= {" ": "space", "\n": "Return", "\t": "Tab", "\b": "BackSpace"}
_BELOW_ESCAPE = 0x29
_TO_SCAN, _FROM_SCAN, _TO_CHARACTER = range(3)


def key_codes(key: str) -> list[int]:
    """Modifiers first, in the layout of the window that has the focus."""
    if key in _NAMED:
        return [_NAMED[key]]
    if key not in _CHARACTERS:
        raise unknown("key", key, [*_NAMED, *_CHARACTERS])
    # Games open their console with the key in this place, whatever is printed on it.
    if key == "grave":
        return [_mapped(_BELOW_ESCAPE, _FROM_SCAN)]
    if (found := user32.VkKeyScanExW(_CHARACTERS[key], _layout())) == -1:
        raise BadValueError(
            f"No key gives {key!r} on this keyboard layout. Switch to one that has it."
        )
    locked = _CHARACTERS[key].isalpha() and user32.GetKeyState(CAPS_LOCK) & 1
    held = {
        SHIFT: bool(found & 0x100) != bool(locked),
        CONTROL: found & 0x200,
        ALT_GR: found & 0x400,
    }
    return [*(code for code, down in held.items() if down), found & 0xFF]


def key_for(character: str) -> str:
    if character not in _NAMES:
        raise BadValueError(
            f"{character!r} cannot be typed. Use only Latin letters, digits and signs."
        )
    return _NAMES[character]


def names_of(code: int) -> set[str]:
    names = {name for name, named in _NAMED.items() if named == code}
    if scan_code(code) == _BELOW_ESCAPE:
        names.add("grave")
    character = chr(_mapped(code, _TO_CHARACTER) & 0xFFFF).lower()
    return names or ({_NAMES[character]} if character in _NAMES else set())


def scan_code(code: int) -> int:
    return _mapped(code, _TO_SCAN)


def _mapped(value: int, how: int) -> int:
    return int(user32.MapVirtualKeyExW(value, how, _layout()))


def _layout() -> int:
    thread = user32.GetWindowThreadProcessId(user32.GetForegroundWindow(), None)
    return int(user32.GetKeyboardLayout(thread) or 0)
