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
from avgym.backends.check import Check, failed, passed, skipped, warned
from avgym.core.types import KMH, Image
from avgym.errors import AvgymError

DRIVE_S, PEDAL, MOVING_MPS = 3.0, 0.6, 1.0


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

    def __init__(self, config: ClientConfig) -> None:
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
                yield self._drive(backend)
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
