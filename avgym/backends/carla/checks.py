"""Finding out whether a server can be driven."""

import time
from collections.abc import Iterator
from contextlib import closing

from avgym.backends.backend import Controls
from avgym.backends.carla.backend import Carla
from avgym.backends.carla.client.messages import LostError
from avgym.backends.carla.client_config import ClientConfig
from avgym.backends.carla.connection import greet, require_package, unusable
from avgym.backends.carla.link import Link
from avgym.backends.carla.own_server import launcher_for
from avgym.backends.carla.roads import Roads
from avgym.backends.check import Check, Verdict, failed, passed, skipped, warned
from avgym.core.types import KMH, Image
from avgym.errors import AvgymError

DRIVE_S, PEDAL, MOVING_MPS = 3.0, 0.6, 1.0
TURN_PER_M, TURN_M, SETTLING_M, TURN_MPS, LONGEST_TURN_S = 0.02, 8.0, 3.0, 4.0, 15.0
USUAL_GAINS = 0.6, 1.5


def require_server(config: ClientConfig) -> Check:
    """Raise an `AvgymError` unless it suits the config. This changes nothing on the server."""
    require_package()
    if road := config.carla.road:
        Roads(road, road)
    if launcher := launcher_for(config.address):
        return passed("server", f"None runs at {config.address}, so {launcher} will be started.")
    try:
        with closing(Link(config)) as link:
            met = greet(link, config)
    except LostError as error:
        raise unusable(config.address, error) from None
    found = f"{config.address} is CARLA {met['server']}"
    if not met["matched"]:
        return warned("server", f"{found}. Make sure that the client, {met['client']}, suits it.")
    return passed("server", f"{found}, like the client, and has {met['town']}.")


class Examination:
    """A short drive on one server, by day and on empty roads."""

    frame: Image | None = None

    def __init__(self, config: ClientConfig, steering_gain: float = 1.0) -> None:
        self._steering_gain = steering_gain
        plain = config.carla.model_copy(update={"traffic": "none", "weather": "clear", "tries": 1})
        self._config = config.model_copy(update={"carla": plain})

    def run(self) -> Iterator[Check]:
        try:
            yield require_server(self._config)
        except AvgymError as error:
            yield failed("server", error)
            yield skipped("driving", "No server.")
            return
        try:
            with closing(Carla(self._config)) as backend:
                yield (driving := self._drive(backend))
                if driving.verdict is Verdict.OK:
                    yield self._turn(backend)
        except AvgymError as error:
            yield failed("driving", error)

    def _drive(self, backend: Carla) -> Check:
        reading, steps = backend.reset(0), round(DRIVE_S / self._config.step_s)
        self.frame, began_s = backend.whole_frame(), time.monotonic()
        for _ in range(steps):
            assert reading.truth
            reading = backend.step(Controls(reading.truth.curvature_per_m, PEDAL))
            if reading.disconnected:
                return failed("driving", "The server stopped answering. Look at its log.")
        pace = steps / (time.monotonic() - began_s)
        if reading.speed_mps < MOVING_MPS:
            return failed("driving", "The vehicle does not move. Restart the server.")
        reached = f"The vehicle reached {reading.speed_mps / KMH:.0f} km/h in {DRIVE_S:g} s"
        return passed("driving", f"{reached}, at {pace:.0f} steps a second.")

    def _turn(self, backend: Carla) -> Check:
        """A gentle one, as a lane needs. Where the steer is squared, a sharp one would pass."""
        reading, marks = backend.reset(0), []
        for _ in range(round(LONGEST_TURN_S / self._config.step_s)):
            truth = reading.truth
            assert truth
            if truth.progress_m > TURN_M or reading.collided or reading.disconnected:
                break
            if truth.progress_m > SETTLING_M:
                marks.append((truth.progress_m, truth.heading_rad))
            pedal = PEDAL * (reading.speed_mps < TURN_MPS)
            per_m = truth.curvature_per_m + TURN_PER_M
            reading = backend.step(Controls(per_m / self._steering_gain, pedal))
        if len(marks) < 2:
            return skipped("steering", "Something was in the way of the turn.")
        (from_m, from_rad), (to_m, to_rad) = marks[0], marks[-1]
        gain = (from_rad - to_rad) / max(to_m - from_m, 0.1) / TURN_PER_M
        found = f"The vehicle turns {gain:.2f} times as much as it is asked to."
        if USUAL_GAINS[0] < gain < USUAL_GAINS[1]:
            return passed("steering", found)
        fix = "`python -m avgym.calibrate vehicle --env carla` measures a gain that corrects it."
        return failed("steering", f"{found} {fix}")
