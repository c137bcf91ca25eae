"""A joystick and a keyboard that the kernel shows to every program, as if they were plugged in."""

import errno
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from avgym._cli import advice
from avgym.backends.desktop.keyboard import ChordKeyboard
from avgym.errors import AvgymError

UINPUT_NODE = Path("/dev/uinput")
JOYSTICK_NAME = "avgym joystick"
KEYBOARD_NAME = "avgym keyboard"
FULL_TRAVEL = 32767

_BUS_VIRTUAL = 0x06
_EV_KEY = 0x01
# The main block and F13 to F24, without SysRq and Power, which act on the whole machine.
_KEY_CODES = sorted({*range(1, 128), *range(183, 195)} - {99, 116})
_OTHER_WAY = "Or pass `--controller plugin`, which needs no uinput."
_RULE = 'KERNEL=="uinput", TAG+="uaccess", OPTIONS+="static_node=uinput"'


def check_uinput(node: Path = UINPUT_NODE) -> None:
    """Raise an error that names the fix, unless this user can make devices."""
    os.close(_open_node(node))
    _library()


class Joystick:
    """Steering is the X axis, throttle Z and brake RZ. A released pedal is at its minimum."""

    def __init__(self) -> None:
        uinput = _library()
        self._axes = (uinput.ABS_X, uinput.ABS_Z, uinput.ABS_RZ)
        centred, pedal = (-FULL_TRAVEL, FULL_TRAVEL, 0, 0), (0, FULL_TRAVEL, 0, 0)
        events = [
            uinput.ABS_X + centred,
            # SDL wants a Y axis. It stays centred, since games bind it to both pedals by default.
            uinput.ABS_Y + centred,
            uinput.ABS_Z + pedal,
            uinput.ABS_RZ + pedal,
            # Without buttons, udev takes three axes for an accelerometer.
            uinput.BTN_TRIGGER,
            uinput.BTN_THUMB,
            uinput.BTN_THUMB2,
            uinput.BTN_TOP,
        ]
        self._device = _create(JOYSTICK_NAME, 1, events)

    def set(self, steer: float, throttle: float, brake: float) -> None:
        for axis, value in zip(self._axes, (steer, throttle, brake), strict=True):
            self._device.emit(axis, round(value * FULL_TRAVEL), syn=False)
        self._device.syn()

    def close(self) -> None:
        self._device.destroy()


class UinputKeyboard(ChordKeyboard):
    def __init__(self, key_codes: Callable[[str], list[int]]) -> None:
        super().__init__()
        self._key_codes = key_codes
        self._device = _create(KEYBOARD_NAME, 2, [(_EV_KEY, code) for code in _KEY_CODES])

    def codes(self, key: str) -> list[int]:
        if not set(codes := self._key_codes(key)) <= set(_KEY_CODES):
            raise AvgymError(f"The virtual keyboard has no {key!r} key. Choose another.")
        return codes

    def send(self, code: int, down: bool) -> None:
        self._device.emit((_EV_KEY, code), int(down))

    def close(self) -> None:
        self._device.destroy()


def _create(name: str, product: int, events: Sequence[tuple[int, ...]]) -> Any:
    uinput = _library()
    node = _open_node(UINPUT_NODE)
    try:
        return uinput.Device(events, name, _BUS_VIRTUAL, product=product, version=1, fd=node)
    except OSError as error:
        raise AvgymError(
            f"The kernel refused the {name}: {error.strerror}. "
            f"Check that {UINPUT_NODE} is the uinput device. {_OTHER_WAY}"
        ) from error


def _open_node(node: Path) -> int:
    try:
        return os.open(node, os.O_WRONLY | os.O_NONBLOCK)
    except PermissionError as error:
        raise AvgymError(
            f"You may not write to {node}. Put `{_RULE}` in /etc/udev/rules.d/60-avgym.rules and "
            f"restart, or join the group that owns it and log in again. {_OTHER_WAY}"
        ) from error
    except OSError as error:
        absent = error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO)
        cause = "The uinput module is not loaded" if absent else error.strerror
        raise AvgymError(
            f"Cannot open {node}. {cause}. Run `sudo modprobe uinput`, and put `uinput` in "
            f"/etc/modules-load.d/uinput.conf to keep it. {_OTHER_WAY}"
        ) from error


def _library() -> Any:
    try:
        import uinput
    except (ImportError, OSError) as error:
        raise AvgymError(
            f"Cannot load python-uinput: {error}. Run `{advice.install('ets2')}`. {_OTHER_WAY}"
        ) from error
    return uinput
