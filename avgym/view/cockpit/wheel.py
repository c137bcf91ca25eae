"""A wheel and pedals. No two makes agree on their axes, so the person shows them once."""

import logging
from collections.abc import Sequence
from pathlib import Path

import platformdirs
import pygame
import tomli_w
from pydantic import Field
from pygame._sdl2 import controller

from avgym._io.files import write_atomically
from avgym.core.settings import Model, read_toml
from avgym.errors import AvgymError

log = logging.getLogger("avgym")

PEDAL_DEAD_ZONE = 0.04
LEAST_TRAVEL = 0.05
ASKS = {
    "rest": "Move the wheel and each pedal once, then centre the wheel and lift your feet",
    "steer": "Hold the wheel as far to the right as should give full steering",
    "throttle": "Centre the wheel, and hold the throttle right down",
    "brake": "Let the throttle go, and hold the brake right down",
}

Positions = dict[tuple[str, int], float]
"""By device and axis: pedals often have a plug of their own."""


class Axis(Model):
    device: str
    number: int
    rest: float = Field(ge=-1.01, le=1.01)
    full: float = Field(ge=-1.01, le=1.01)

    def share(self, positions: Positions) -> float:
        moved = positions.get((self.device, self.number), self.rest) - self.rest
        return min(max(moved / (self.full - self.rest or 1.0), -1.0), 1.0)


class Calibration(Model):
    format: int = Field(1, ge=1, le=1)
    steer: Axis
    throttle: Axis
    brake: Axis


def calibration_file() -> Path:
    return platformdirs.user_data_path("avgym") / "wheel.toml"


class Wheel:
    def __init__(self) -> None:
        controller.init()
        self._sticks: dict[int, pygame.joystick.JoystickType] = {}
        self._positions: Positions = {}
        self._asks: list[str] = []
        self._rest: Positions = {}
        self._shown: dict[str, Axis] = {}
        self._calibration = None
        if (file := calibration_file()).exists():
            try:
                self._calibration = Calibration.parse(read_toml(file), file)
            except AvgymError as error:
                log.warning("%s Press J to set the wheel up again.", error)

    @property
    def prompt(self) -> str | None:
        return f"{ASKS[self._asks[0]]}. Then press Enter. J cancels." if self._asks else None

    def read(self, events: Sequence[pygame.Event], elapsed_s: float) -> tuple[float, float]:
        for event in events:
            if event.type == pygame.JOYDEVICEADDED:
                self._plug_in(event.device_index)
            elif event.type == pygame.JOYDEVICEREMOVED:
                self._sticks.pop(event.instance_id, None)
                self._positions.clear()
            elif event.type == pygame.JOYAXISMOTION and event.instance_id in self._sticks:
                key = self._sticks[event.instance_id].get_name(), event.axis
                # Until it first moves, an axis may read 0, which for a pedal is half way down.
                if event.value or key in self._positions:
                    self._positions[key] = event.value
            elif event.type == pygame.KEYDOWN:
                self._press(event.key)
        if self._asks or not (axes := self._calibration):
            return 0.0, 0.0
        throttle, brake = (
            max(pedal.share(self._positions) - PEDAL_DEAD_ZONE, 0.0) / (1 - PEDAL_DEAD_ZONE)
            for pedal in (axes.throttle, axes.brake)
        )
        return axes.steer.share(self._positions), -brake if brake else throttle

    def _plug_in(self, index: int) -> None:
        try:
            stick = pygame.joystick.Joystick(index)
        except pygame.error as error:
            log.warning("Cannot open a joystick: %s.", error)
            return
        self._sticks[stick.get_instance_id()] = stick
        if not self._calibration and not controller.is_controller(index):
            log.warning("Found %s. Press J to set it up as a wheel.", stick.get_name())

    def _press(self, key: int) -> None:
        if key == pygame.K_j and not (self._sticks or self._asks):
            log.warning("No wheel is plugged in.")
        elif key == pygame.K_j:
            self._asks = [] if self._asks else list(ASKS)
        elif key in (pygame.K_RETURN, pygame.K_KP_ENTER) and self._asks:
            self._note(self._asks[0])

    def _note(self, ask: str) -> None:
        if ask == "rest":
            self._rest, self._shown = dict(self._positions), {}
        else:
            now, wheel = self._positions, self._shown.get("steer")
            travel = {key: abs(now.get(key, rest) - rest) for key, rest in self._rest.items()}
            if wheel:
                del travel[wheel.device, wheel.number]
            if max(travel.values(), default=0.0) < LEAST_TRAVEL:
                log.warning("Nothing has moved. Hold it there while you press Enter.")
                return
            key = max(travel, key=travel.__getitem__)
            self._shown[ask] = Axis(
                device=key[0], number=key[1], rest=self._rest[key], full=now[key]
            )
        del self._asks[0]
        if not self._asks:
            self._calibration = Calibration.model_validate(self._shown)
            try:
                write_atomically(calibration_file(), tomli_w.dumps(self._calibration.model_dump()))
            except AvgymError as error:
                log.warning("The wheel is set up, but only until you quit. %s", error)
