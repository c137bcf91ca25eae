"""WASD and the arrows, ramped, since a key is only ever on or off."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pygame

# By place and not by letter, so that they are the same four keys on any layout.
LEFT = {pygame.KSCAN_A, pygame.KSCAN_LEFT}
RIGHT = {pygame.KSCAN_D, pygame.KSCAN_RIGHT}
THROTTLE = {pygame.KSCAN_W, pygame.KSCAN_UP}
BRAKE = {pygame.KSCAN_S, pygame.KSCAN_DOWN}


class Ramp(NamedTuple):
    start: float
    """Where a press begins, so that the shortest tap does something."""
    rise_per_s: float
    fall_per_s: float

    def moved(self, value: float, way: int, elapsed_s: float) -> float:
        if not way:
            return math.copysign(max(abs(value) - self.fall_per_s * elapsed_s, 0.0), value) or 0.0
        return way * min(max(way * value + self.rise_per_s * elapsed_s, self.start), 1.0)


# An ordinary bend takes a steer of about 0.25, which is a press of a quarter of a second.
STEERING = Ramp(0.06, 0.8, 1.5)
THROTTLING = Ramp(0.15, 1.2, 3.0)
BRAKING = Ramp(0.15, 2.0, 5.0)


class Keyboard:
    def __init__(self) -> None:
        self._held: set[int] = set()
        self._steer = self._pedal = 0.0

    def read(self, events: Sequence[pygame.Event], elapsed_s: float) -> tuple[float, float]:
        tapped = set()
        for event in events:
            if event.type == pygame.KEYDOWN:
                self._held.add(event.scancode)
                tapped.add(event.scancode)
            elif event.type == pygame.KEYUP:
                self._held.discard(event.scancode)
            elif event.type == pygame.WINDOWFOCUSLOST:
                self._held.clear()
        down = self._held | tapped
        turn = bool(down & RIGHT) - bool(down & LEFT)
        push = -1 if down & BRAKE else int(bool(down & THROTTLE))
        self._steer = STEERING.moved(self._steer, turn, elapsed_s)
        ramp = BRAKING if (push or self._pedal) < 0 else THROTTLING
        self._pedal = ramp.moved(self._pedal, push, elapsed_s)
        return self._steer, self._pedal
