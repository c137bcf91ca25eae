"""Which keys give which symbols, with the layout and the locks as they are now."""

import struct
from contextlib import closing
from typing import NamedTuple

import xcffib.xkb
from xcffib import xproto

from avgym.backends.desktop.x11.display import Display
from avgym.backends.desktop.x11.keysyms import keysym_named
from avgym.errors import BadValueError

_EVDEV_OFFSET = 8
_BELOW_ESCAPE = 49
_RIGHT_ALT = 108
# Later codes are media keys and the like, which games ignore.
_LAST_ORDINARY_CODE = 135
_CORE_KEYBOARD = xcffib.xkb.ID.UseCoreKbd


class _Group(NamedTuple):
    """What one key gives in one of the layouts that the person switches between."""

    keysyms: tuple[int, ...]
    heeded_modifiers: int
    levels: dict[int, int]
    """From modifiers to a place in `keysyms`."""

    def keysym(self, modifiers: int) -> int:
        return self.keysyms[self.levels.get(modifiers & self.heeded_modifiers, 0)]


class Layout:
    """Every answer comes from the server, since the person may switch layouts at any time."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._xkb = display.require(xcffib.xkb)
        self._xkb.UseExtension(1, 0).reply()

    def codes(self, key: str) -> list[int]:
        """The X key codes to hold for this key, modifiers first."""
        keysym = keysym_named(key)
        # Games open their console with the key in this place, whatever is printed on it.
        if key == "grave":
            return [_BELOW_ESCAPE]
        state = self._xkb.GetState(_CORE_KEYBOARD).reply()
        keys = {code: groups[state.group % len(groups)] for code, groups in self._keys().items()}
        ways = [
            [*held, code]
            for modifiers, held in _chords(keys).items()
            for code, group in keys.items()
            if group.keysym(modifiers | state.lockedMods) == keysym
        ]
        if not ways:
            raise BadValueError(
                f"No key gives {key!r} on this keyboard layout. Switch to one that has it."
            )
        return min(ways, key=lambda way: (way[-1] > _LAST_ORDINARY_CODE, len(way), way[-1]))

    def plain_keysyms(self, codes: set[int]) -> set[int]:
        """What these keys give by themselves, in any of the person's layouts."""
        keys = self._keys()
        keysyms = {group.keysym(0) for code in codes for group in keys.get(code, [])}
        return keysyms | ({keysym_named("grave")} if _BELOW_ESCAPE in codes else set())

    def _keys(self) -> dict[int, list[_Group]]:
        parts = xcffib.xkb.MapPart.KeyTypes | xcffib.xkb.MapPart.KeySyms
        cookie = self._xkb.GetMap(_CORE_KEYBOARD, parts, *[0] * 16)
        return _parse_map(self._display.reply_bytes(cookie))


def evdev_codes(key: str) -> list[int]:
    with closing(Display()) as display, display.talking():
        return [code - _EVDEV_OFFSET for code in Layout(display).codes(key)]


def _chords(keys: dict[int, _Group]) -> dict[int, list[int]]:
    """From each mix of Shift and AltGr to the keys that make it."""
    chords: dict[int, list[int]] = {0: []}
    for name, bit in (("Shift_L", xproto.ModMask.Shift), ("ISO_Level3_Shift", xproto.ModMask._5)):
        keysym = keysym_named(name)
        if codes := [code for code, group in keys.items() if group.keysym(0) == keysym]:
            # The map also has an AltGr that no real keyboard sends.
            code = _RIGHT_ALT if _RIGHT_ALT in codes else codes[0]
            chords |= {modifiers | bit: [*held, code] for modifiers, held in chords.items()}
    return chords


def _parse_map(reply: bytes) -> dict[int, list[_Group]]:
    """Read the key types and symbols of an XkbGetMap reply."""
    type_count, first_code, key_count = struct.unpack_from("=15xBxB2xB", reply)
    at = 40
    types = []
    for _ in range(type_count):
        heeded, entry_count, has_preserve = struct.unpack_from("=B4xBBx", reply, at)
        entries = struct.iter_unpack("=BBB5x", reply[at + 8 : at + 8 + 8 * entry_count])
        types.append((heeded, {mask: level for active, mask, level in entries if active}))
        at += 8 + entry_count * (12 if has_preserve else 8)
    keys = {}
    for code in range(first_code, first_code + key_count):
        *kinds, group_info, width, count = struct.unpack_from("=4BBBH", reply, at)
        keysyms = struct.unpack_from(f"={count}I", reply, at + 8)
        at += 8 + 4 * count
        if count and (group_count := group_info & 0x0F):
            keys[code] = [
                _Group(keysyms[index * width : (index + 1) * width], *types[kind])
                for index, kind in enumerate(kinds[:group_count])
            ]
    return keys
