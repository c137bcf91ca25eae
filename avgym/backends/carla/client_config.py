"""What a client process is started for."""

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
