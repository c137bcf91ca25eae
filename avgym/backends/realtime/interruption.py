"""Reasons for which a game cannot be driven just now, and waiting for them to pass."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from avgym.backends.realtime import clock
from avgym.backends.realtime.capture import Shot
from avgym.backends.realtime.control.controller import Status
from avgym.errors import AvgymError

log = logging.getLogger("avgym")

FAULT_PATIENCE_S = 10.0
POLL_S = 0.05
# A parked vehicle's picture may stand still; a moving one's may not.
MOVING_MPS = 1.0


class Interruption(NamedTuple):
    cause: str
    remedy: str
    is_fault: bool = False
    """Nobody chose it, so nobody is about to end it, and it is not waited for long."""


UNFOCUSED = Interruption("the game lost the focus", "Click its window")


def of_controls(status: Status, hotkey: str) -> Interruption | None:
    if not status.focused:
        return UNFOCUSED
    if status.person_driving:
        return Interruption("you have control", f"Press {hotkey} to hand it back")
    return None


def of_picture(shot: Shot, should_move: bool) -> Interruption | None:
    if shot.trouble == "hidden":
        return Interruption("the game's window is minimised", "Bring it back")
    if shot.trouble == "black" or (shot.trouble == "frozen" and should_move):
        remedy = "Check that the game is drawing, and run it in a window"
        return Interruption(f"the game's picture is {shot.trouble}", remedy, is_fault=True)
    return None


def wait_until_clear(check: Callable[[], Interruption | None], patience_s: float) -> str | None:
    """Return once `check` finds nothing wrong, with the first cause if there was one."""
    first, last, since_s = None, None, 0.0
    while found := check():
        if found != last:
            log.warning("Waiting: %s. %s.", found.cause, found.remedy)
            first, last, since_s = first or found.cause, found, clock.now()
        limit_s = min(FAULT_PATIENCE_S, patience_s) if found.is_fault else patience_s
        if clock.now() - since_s > limit_s:
            raise AvgymError(f"Gave up after {limit_s:g} s: {found.cause}. {found.remedy}.")
        clock.wait(POLL_S)
    if first:
        log.warning("Driving on.")
    return first
