"""Which keys do what, by the `mix` lines in the profile's controls file."""

import re
from contextlib import suppress
from typing import Self

from avgym._io.text import read_text
from avgym.backends.ets2 import game_files, steam
from avgym.backends.ets2.settings import Ets2Settings
from avgym.errors import AvgymError

Chord = tuple[str, ...]

# The left Ctrl also shifts down, and the left Shift up.
_MODIFIERS = {"ctrl_only": "Control_R", "shift_only": "Shift_R", "alt_only": "Alt_L"}
_DEFAULTS = {
    "cam1": "keyboard.key1",
    "cam6": "keyboard.key6",
    "camdbg": "keyboard.key0",
    "engine": "keyboard.e",
    "parkingbrake": "keyboard.space",
    "quicksave": "keyboard.scrollock",
    # Newer versions want Ctrl.
    "teleport": "keyboard.f9 | modifier(ctrl_only, keyboard.f9)",
}
_X_NAMES = {
    "scrollock": "Scroll_Lock", "numlock": "Num_Lock", "caps": "Caps_Lock", "esc": "Escape",
    "enter": "Return", "backspace": "BackSpace", "tab": "Tab", "pause": "Pause", "ins": "Insert",
    "del": "Delete", "home": "Home", "end": "End", "pgup": "Page_Up", "pgdn": "Page_Down",
    "larrow": "Left", "rarrow": "Right", "uarrow": "Up", "darrow": "Down", "lctrl": "Control_L",
    "rctrl": "Control_R", "lshift": "Shift_L", "rshift": "Shift_R", "lalt": "Alt_L",
    "ralt": "Alt_R", "lbracket": "bracketleft", "rbracket": "bracketright",
    **{f"key{digit}": str(digit) for digit in range(10)},
    **{f"num{digit}": f"KP_{digit}" for digit in range(10)},
    **{f"f{number}": f"F{number}" for number in range(1, 25)},
}  # fmt: skip
_NOT_ON_THE_ROAD = re.compile(
    "dbg|album|photo(?!_mode)|rep|wnd|camwalk|line_|page_|delete_|any_|insert|copy|cut|paste"
)
"""These act only in a menu, a text field or the free camera."""


class KeyBindings:
    def __init__(self, text: str = "") -> None:
        found = re.findall(r"mix\s+(\w+)\s+`([^`]*)`", text, re.IGNORECASE)
        self._mixes = _DEFAULTS | {name.lower(): mix.lower() for name, mix in found}

    @classmethod
    def of(cls, settings: Ets2Settings) -> Self:
        """Those of the profile that was used last, or else the game's defaults."""
        with suppress(AvgymError, OSError):
            for file in game_files.controls_files(steam.documents_folder(settings)):
                return cls(read_text(file))
        return cls()

    def chords(self, action: str) -> list[Chord]:
        """Each way to do it, in X's names for keys."""
        pattern = r"(?:modifier\(\s*(\w+)\s*,[\s(]*)?keyboard\.(\w+)"
        return [
            (*([_MODIFIERS[held]] if held in _MODIFIERS else []), _X_NAMES.get(key, key))
            for held, key in re.findall(pattern, self._mixes.get(action, ""))
            if held in ("", "no_modifier", *_MODIFIERS)
        ]

    def chord(self, action: str) -> Chord:
        if chords := self.chords(action):
            return chords[0]
        raise AvgymError(f"No key is bound to {action}. Bind one in Options > Keys & Buttons.")

    def actions_of(self, key: str) -> list[str]:
        """What that key alone does while driving."""
        on_the_road = (action for action in self._mixes if not _NOT_ON_THE_ROAD.match(action))
        return [action for action in on_the_road if (key,) in self.chords(action)]
