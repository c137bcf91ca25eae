"""What the person asks for, from whichever input device they touched last."""

import math
from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple, Protocol

import pygame

from avgym._io import plugins
from avgym.errors import AvgymError
from avgym.view.cockpit.gamepad import Gamepad
from avgym.view.cockpit.keyboard import Keyboard
from avgym.view.cockpit.wheel import Wheel

TOUCH = 0.05
"""A control is touched when it moves this much further from rest. Letting go is not a touch."""


class Device(Protocol):
    """While it has a `prompt` that is not None, the world waits and the window shows it."""

    def read(self, events: Sequence[pygame.Event], elapsed_s: float) -> tuple[float, float]:
        """`(steer, pedal)`, each in [-1, 1]. It is called for every picture that is drawn."""
        ...


class AxisInput(NamedTuple):
    value: float
    touched: bool


def open_devices(specs: Sequence[str] = ()) -> list[Device]:
    """The built-in ones, all that are installed, and those named as `file.py:Class`."""
    devices: list[Device] = [Keyboard(), Gamepad(), Wheel()]
    for spec in dict.fromkeys([*plugins.installed("devices"), *specs]):
        kind = plugins.load("devices", spec)
        if not (isinstance(kind, type) and hasattr(kind, "read")):
            raise AvgymError(
                f"{spec} is not an input device. Make it a class with a method "
                "`read(self, events, elapsed_s)` that returns (steer, pedal)."
            )
        devices.append(kind())
    return devices


class _Control:
    def __init__(self, devices: int) -> None:
        self.value, self._holder, self._touched = 0.0, 0, False
        self._lowest = [0.0] * devices
        self._last_nonzero = 0.0

    def update(self, values: Sequence[float]) -> None:
        for device, value in enumerate(values):
            if abs(value) > self._lowest[device] + TOUCH:
                self._holder, self._touched, self._lowest[device] = device, True, abs(value)
            self._lowest[device] = min(self._lowest[device], abs(value))
        self.value = values[self._holder]
        self._last_nonzero = self.value or self._last_nonzero

    def take(self) -> AxisInput:
        # A tap that came and went between two steps still counts.
        grip = AxisInput(
            self.value or (self._last_nonzero if self._touched else 0.0), self._touched
        )
        self._touched = False
        return grip


class InputDevices:
    """The window's thread updates it, and the thread that steps takes from it."""

    def __init__(self, devices: Sequence[Device]) -> None:
        self.prompt: str | None = None
        self._devices, self._lock = devices, Lock()
        self._steer, self._pedal = _Control(len(devices)), _Control(len(devices))

    @property
    def now(self) -> tuple[float, float]:
        return self._steer.value, self._pedal.value

    def update(self, events: Sequence[pygame.Event], elapsed_s: float) -> None:
        steers, pedals = zip(*(_read(d, events, elapsed_s) for d in self._devices), strict=True)
        self.prompt = next(filter(None, (getattr(d, "prompt", None) for d in self._devices)), None)
        with self._lock:
            self._steer.update(steers)
            self._pedal.update(pedals)

    def take(self) -> tuple[AxisInput, AxisInput]:
        """Steer and pedal, and whether each was touched since they were last taken."""
        with self._lock:
            return self._steer.take(), self._pedal.take()


def _read(device: Device, events: Sequence[pygame.Event], elapsed_s: float) -> tuple[float, float]:
    answer = device.read(events, elapsed_s)
    try:
        steer, pedal = map(float, answer)
    except (TypeError, ValueError):
        steer = pedal = math.nan
    if math.isnan(steer + pedal):
        raise AvgymError(
            f"{type(device).__name__}.read gave {answer!r:.60}. Return (steer, pedal) as numbers."
        )
    return min(max(steer, -1.0), 1.0), min(max(pedal, -1.0), 1.0)
