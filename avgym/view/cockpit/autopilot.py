"""An agent at the window: switched on and off, and never allowed to bring the window down."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from avgym._io import plugins
from avgym.core.agent import Observation
from avgym.core.types import Image
from avgym.errors import AvgymError, BadValueError
from avgym.evaluation.drivers import Driver
from avgym.view.cockpit.vision_function import VisionFunction, number_or_none

PartialAction = tuple[float | None, float | None]
"""Steer and pedal. None leaves that axis to the person."""
NO_ACTION: PartialAction = (None, None)


class Autopilot:
    def __init__(self, driver: Driver, on: bool, say: Callable[[str], None]) -> None:
        self.driver, self.on, self._say = driver, on, say
        self._function = driver.agent if isinstance(driver.agent, VisionFunction) else None
        self._fresh, self._failed = True, False

    @property
    def pictures(self) -> dict[str, Image]:
        picture = self._function.picture if self._function else None
        return {} if picture is None else {Path(self.driver.name).name: picture}

    def reset(self) -> None:
        self._fresh = True

    def switch(self) -> None:
        self.on, self._fresh, self._failed = not self.on, True, False
        if self.on and self._function:
            try:
                self._function.reload()
            except AvgymError as error:
                self._fail(error)

    def act(self, observation: Observation, frame: Image) -> PartialAction:
        # A function runs while the person drives too, for the sake of its picture.
        if self._failed or not (self.on or self._function):
            return NO_ACTION
        agent = self.driver.agent
        try:
            if self._fresh and hasattr(agent, "reset"):
                agent.reset()
            self._fresh = False
            if self._function:
                self._function.frame = frame
            action = _checked(agent.act(observation))
        except (Exception, SystemExit) as error:
            self._fail(error)
        return action if self.on else NO_ACTION

    def _fail(self, error: BaseException) -> None:
        self.on, self._failed = False, True
        file, trace = self.driver.file, error.__traceback__
        while file and trace and Path(trace.tb_frame.f_code.co_filename) != file.resolve():
            trace = trace.tb_next
        if isinstance(error, AvgymError) and not (file and trace):
            line = f"{self.driver.name}: {error}"
            print(line, file=sys.stderr)
        else:
            line = plugins.blame(error, file or self.driver.name) + "."
            traceback.print_exception(type(error), error, trace or error.__traceback__)
        self._say(f"You have control. {line}")


def _checked(action: Any) -> PartialAction:
    try:
        steer, pedal = action
    except (TypeError, ValueError):
        shown = " ".join(repr(action).split())
        raise BadValueError(f"An action is [steer, pedal], but got {shown:.60}.") from None
    return number_or_none(steer, "steer"), number_or_none(pedal, "pedal")
