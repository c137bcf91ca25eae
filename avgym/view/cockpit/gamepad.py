"""Any gamepad that SDL knows: the left stick steers, and the triggers are the pedals."""

import math
from collections.abc import Sequence

import pygame
from pygame._sdl2 import controller

FULL = 32767
STICK_DEAD_ZONE, TRIGGER_DEAD_ZONE = 0.15, 0.04
STICK_CURVE = 2.0
"""The power that the stick is raised to. It leaves most of the travel for gentle steering."""


class Gamepad:
    def __init__(self) -> None:
        controller.init()
        self._open: list[controller.Controller] = []
        self._axes: dict[int, float] = {}
        self._open_all()

    def read(self, events: Sequence[pygame.Event], elapsed_s: float) -> tuple[float, float]:
        for event in events:
            if event.type == pygame.CONTROLLERAXISMOTION:
                self._axes[event.axis] = event.value / FULL
            elif event.type in (pygame.CONTROLLERDEVICEADDED, pygame.CONTROLLERDEVICEREMOVED):
                self._axes.clear()
                self._open_all()
        stick = self._axis(pygame.CONTROLLER_AXIS_LEFTX, STICK_DEAD_ZONE)
        throttle = self._axis(pygame.CONTROLLER_AXIS_TRIGGERRIGHT, TRIGGER_DEAD_ZONE)
        brake = self._axis(pygame.CONTROLLER_AXIS_TRIGGERLEFT, TRIGGER_DEAD_ZONE)
        return math.copysign(abs(stick) ** STICK_CURVE, stick), -brake if brake else throttle

    def _axis(self, axis: int, dead_zone: float) -> float:
        value = self._axes.get(axis, 0.0)
        return math.copysign(min(max(abs(value) - dead_zone, 0.0) / (1 - dead_zone), 1.0), value)

    def _open_all(self) -> None:
        """SDL reports only on those that are open."""
        indices = filter(controller.is_controller, range(controller.get_count()))
        self._open = [controller.Controller(index) for index in indices]
