"""What a client process is started for."""

import math

from pydantic import computed_field

from avgym.backends.carla.settings import Address, CarlaSettings
from avgym.core.camera import Camera
from avgym.core.settings import Model

MANAGED_TICK_S = 0.05
"""The Traffic Manager's controller assumes it, and weaves with longer ticks."""


class ClientConfig(Model):
    """The client gets these fields as JSON, and reads them as plain attributes."""

    address: Address
    carla: CarlaSettings
    camera: Camera
    size: tuple[int, int]
    step_s: float

    @computed_field  # type: ignore[prop-decorator]
    @property
    def tick_s(self) -> float:
        """A whole share of a step."""
        managed = self.carla.traffic != "none" or self.carla.autopilot
        return self.step_s / (math.ceil(round(self.step_s / MANAGED_TICK_S, 6)) if managed else 1)
