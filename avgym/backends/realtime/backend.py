"""The one loop of a game that does not wait: send the controls, wait for the clock, observe."""

from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.backends.backend import Backend, Controls, Guide, Reading
from avgym.backends.realtime import clock
from avgym.backends.realtime.capture import Shot
from avgym.backends.realtime.control.controller import Controller, Status
from avgym.backends.realtime.interruption import Interruption, wait_until_clear
from avgym.core.types import Motion
from avgym.errors import AvgymError

STANDING_MPS, STOPPING_PEDAL, LONGEST_STOP_S = 0.4, -0.8, 12.0


class RealTimeBackend(Backend, ABC):
    """It suspends a step for a hold, a late agent, a lost focus or a take-over.

    A subclass opens the game and fills in the abstract methods. The watchdog, which releases the
    controls if steps stop coming, runs in the control process.
    """

    _shot: Shot
    """The newest picture, which `_observe` replaces."""

    def __init__(
        self, controller: Controller, opened: ExitStack, step_s: float, patience_s: float
    ) -> None:
        """`opened` is closed with the backend."""
        self._controller, self._opened, self._patience_s = controller, opened, patience_s
        self._clock = clock.StepClock(step_s)
        self._moving = False
        """Whether the vehicle is known to move, so that a still picture is a fault."""
        self._finished = self._held = self._closed = False
        self._guide: Guide | None = None
        self._asked_per_m = 0.0

    def reset(self, seed: int) -> Reading:
        self._end_hold()
        conditions = self._go_to_start(seed)
        self._moving = self._finished = False
        self._wait_until_drivable()
        self._clock.overruns = 0
        self._clock.restart()
        return Reading(self.whole_frame(), self._speed_mps, info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        latency_s, suspended = clock.now() - self._shot.grabbed_s, None
        if self._held:
            suspended = "the game was held for the agent"
            self._end_hold()
        self._asked_per_m = controls.curvature_per_m
        if self._send(controls).starved and self._moving:
            suspended = suspended or "the agent took too long"
        elapsed_s = self._clock.wait()
        if interruption := self._observe(controls.pedal):
            self._on_interruption(interruption)
            self._controller.release()
            if not self._finished:
                suspended = self._wait_until_drivable() or interruption.cause
            self._clock.restart()
        info = {"latency_s": latency_s, "overruns": self._clock.overruns}
        return self._complete(
            Reading(
                self.whole_frame(),
                self._speed_mps,
                info=info,
                elapsed_s=elapsed_s,
                suspended=suspended,
            )
        )

    def hold(self) -> None:
        """Pause the game; if it will not pause, stop the vehicle."""
        if self._held or self._finished:
            return
        self._held = True
        if not self._pause():
            self._stop()
        self._controller.release()

    def guide_stops(self, guide: Guide) -> None:
        self._guide = guide

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        """The game draws them all."""

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with self._opened, suppress(AvgymError):
                self._leave_game()

    @property
    @abstractmethod
    def _speed_mps(self) -> float: ...

    @abstractmethod
    def _send(self, controls: Controls) -> Status:
        """Turn the controls into axes, and send those."""

    @abstractmethod
    def _observe(self, pedal: float) -> Interruption | None:
        """Take the newest picture and readings, and say what stands in the way of driving."""

    @abstractmethod
    def _on_interruption(self, interruption: Interruption) -> None:
        """React, before the controls are released. Set `_finished` if it is the end of a race."""

    @abstractmethod
    def _complete(self, reading: Reading) -> Reading:
        """Add what only this game knows of the step."""

    @abstractmethod
    def _go_to_start(self, seed: int) -> dict[str, Any]:
        """Put the vehicle where an episode begins, and return the episode's conditions."""

    @abstractmethod
    def _stop(self) -> None:
        """Brake to a standstill, as long as the game can be driven at all."""

    @abstractmethod
    def _pause(self) -> bool:
        """False if the game would not pause."""

    @abstractmethod
    def _resume(self) -> None:
        """Undo `_pause`, if it paused the game."""

    def _brake_in_lane(self) -> None:
        """Until it stands, or something interrupts. Without a guide, it holds the last steering."""
        limit_s = clock.now() + LONGEST_STOP_S
        self._clock.restart()
        while self._speed_mps > STANDING_MPS and clock.now() < limit_s:
            self._send(Controls(self._asked_per_m, STOPPING_PEDAL))
            elapsed_s = self._clock.wait()
            if self._observe(STOPPING_PEDAL):
                return
            if self._guide:
                motion = Motion(elapsed_s, self._speed_mps, self._asked_per_m)
                self._asked_per_m = self._guide(self.whole_frame(), motion)

    def _leave_game(self) -> None:
        self._end_hold()
        self._stop()

    def _end_hold(self) -> None:
        self._resume()
        self._held = False
        self._clock.restart()

    def _wait_until_drivable(self) -> str | None:
        """The first cause of the wait, if there was one."""

        def observe_released() -> Interruption | None:
            if interruption := self._observe(0.0):
                self._controller.release()
            return interruption

        return wait_until_clear(observe_released, self._patience_s)
