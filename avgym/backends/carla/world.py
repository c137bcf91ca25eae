"""One or more CARLA servers."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from avgym.backends.backend import Backend
from avgym.backends.carla.settings import CarlaSettings
from avgym.backends.check import Check, Doctor
from avgym.backends.world import World
from avgym.core.settings import Model, Table

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig


class CarlaWorld(World):
    Settings = CarlaSettings
    table: CarlaSettings
    preset: ClassVar[Table] = {"task": "traffic", "camera": "carla"}
    recipe = "carla"
    connection_keys = ("server", "timeout_s", "load_timeout_s", "tries", "retry_s", "server_flags")
    episode_keys = ("weather", "route_m")
    has_truth = has_exact_camera = has_autopilot = True
    why_local = "A CARLA server drives one episode at a time"

    def open(self) -> Backend:
        """A single env drives the first server."""
        from avgym.backends.carla.backend import Carla

        return Carla(self.client_configs()[0])

    def require_ready(self) -> None:
        from avgym.backends.carla.checks import require_server

        for config in self.client_configs():
            require_server(config)

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        from avgym.backends.carla.checks import Examination

        for config in self.client_configs():
            examination = Examination(config, self.settings.steering_gain)
            yield from examination.run()
            if examination.frame is not None:
                yield doctor.lane(
                    examination.frame, config.camera, "Town04 has the clearest paint."
                )

    def each_server(self) -> list[Model]:
        table = self.table
        return [table.model_copy(update={"server": (str(one),)}) for one in table.addresses]

    def for_boxes(self) -> CarlaSettings:
        return self.table.model_copy(update={"boxes": True})

    def for_autopilot(self) -> CarlaSettings:
        return self.table.model_copy(update={"autopilot": True})

    def for_calibration(self, lane_width_m: float) -> CarlaSettings:
        weather = "clear" if self.table.weather == "all" else self.table.weather
        changes = {"traffic": "none", "weather": weather, "navigation": False, "routes": None}
        return self.table.model_copy(update=changes)

    @property
    def input_files(self) -> tuple[Path | None, ...]:
        return self.table.road, self.table.routes

    @property
    def calibration_name(self) -> str:
        return f"carla-{self.table.vehicle}"

    def client_configs(self) -> "list[ClientConfig]":
        from avgym.backends.carla.client_config import ClientConfig

        settings = self.settings
        shared = {"camera": settings.camera, "size": settings.frame, "step_s": settings.step_s}
        return [
            ClientConfig.model_validate({"address": address, "carla": self.table, **shared})
            for address in self.table.addresses
        ]
