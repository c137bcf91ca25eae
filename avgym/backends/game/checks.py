"""`doctor`'s check of a game that has no telemetry."""

from avgym.backends.backend import Backend, Controls
from avgym.backends.check import Check, failed, passed
from avgym.core.types import KMH

STEPS = 40
ENOUGH_MPS = 2.5


def check_throttle(game: Backend) -> Check:
    for _ in range(STEPS):
        if (speed_mps := game.step(Controls(0.0, 0.6)).speed_mps) > ENOUGH_MPS:
            return passed("throttle", f"The ground moves, at {speed_mps / KMH:.0f} km/h.")
    return failed(
        "throttle",
        "The ground does not move. Check that the game's pedals are bound as the profile's "
        "[controls] say, and that the camera sees bare road.",
    )
