"""What a client process is started for."""

import math

from avgym.backends.carla.client.exchange import LIDAR_POINTS_PER_S, RADAR_POINTS_PER_S, Shapes
from avgym.backends.carla.settings import Address, CarlaSettings
from avgym.core.camera import Camera
from avgym.core.settings import Model


class ClientConfig(Model):
    """The client gets these fields as JSON, and reads them as plain attributes."""

    address: Address
    carla: CarlaSettings
    camera: Camera
    size: tuple[int, int]
    step_s: float

    def shapes(self) -> Shapes:
        """Of the arrays that come back. A cloud of points fills only its first rows."""
        width, height = self.size
        shapes: Shapes = {
            "camera": ((height, width, 4), "uint8"),
            "depth": ((height, width), "float32"),
            "segmentation": ((height, width), "uint8"),
            "gnss": ((3,), "float64"),
            "imu": ((7,), "float32"),
            "lidar": ((math.ceil(2 * LIDAR_POINTS_PER_S * self.step_s), 4), "float32"),
            "radar": ((math.ceil(2 * RADAR_POINTS_PER_S * self.step_s), 4), "float32"),
            "obstacle": ((1,), "float32"),
        }
        depth = ["depth"] if self.carla.boxes else []
        return {name: shapes[name] for name in ("camera", *self.carla.sensors, *depth)}
