"""The names of keys."""

from xcffib import keysymdef

from avgym.errors import BadValueError, unknown

_KEYSYMS: dict[str, int] = {
    name.removeprefix("XK_"): keysym
    for name, keysym in vars(keysymdef).items()
    if name.startswith("XK_")
}
_NAMES: dict[int, list[str]] = {}
for _name, _keysym in _KEYSYMS.items():
    _NAMES.setdefault(_keysym, []).append(_name)
_CONTROL_KEYS = {"\n": "Return", "\t": "Tab", "\b": "BackSpace"}


def keysym_named(key: str) -> int:
    if key not in _KEYSYMS:
        raise unknown("key", key, _KEYSYMS)
    return _KEYSYMS[key]


def names_of(keysym: int) -> list[str]:
    """Some have several, such as `Prior` and `Page_Up`."""
    return _NAMES.get(keysym, [])


def name_for_character(character: str) -> str:
    if character in _CONTROL_KEYS:
        return _CONTROL_KEYS[character]
    # Only in Latin-1 is a character's code also its keysym.
    if len(character) == 1 and ord(character) <= 0xFF and (names := names_of(ord(character))):
        return names[0]
    raise BadValueError(f"{character!r} cannot be typed. Use only Latin letters, digits and signs.")
