"""The built-in simulator: roads, open ground or a floor."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from avgym.backends.backend import Backend
from avgym.backends.check import Check, Doctor
from avgym.backends.sim.settings import SimSettings
from avgym.backends.world import World
from avgym.core.settings import Table, merge, read_preset
from avgym.errors import BadValueError

STRAIGHT_M = 1e6
WIDEST_LANE_M = 12.0
CALIBRATION_ROUTE_M = 1500.0


class SimWorld(World):
    Settings = SimSettings
    table: SimSettings
    recipe = "sim"
    episode_keys = (
        *("weather", "road", "vehicle", "traffic", "signals", "route_m"),
        *("lane_width_m", "bend_radius_m", "variation", "floor"),
    )
    is_simulator = has_exact_camera = has_truth = True
    why_local = None

    def open(self) -> Backend:
        settings = self.settings
        arguments = self.table, settings.camera, settings.frame, settings.step_s
        if self.table.open_ground:
            from avgym.backends.sim.field.simulator import Field

            return Field(*arguments)
        if self.table.floor:
            from avgym.backends.sim.floor.backend import Floor

            return Floor(*arguments)
        from avgym.backends.sim.simulator import Simulator

        return Simulator(*arguments)

    def complete(self, presets: Table) -> Table:
        return merge({"camera": read_preset("cameras", self.table.vehicles[0])}, presets)

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        return doctor.drive("simulator")

    def for_boxes(self) -> SimSettings:
        return self.table

    def for_calibration(self, lane_width_m: float) -> SimSettings:
        from avgym.backends.sim.episodes import LEAST_CLEARANCE_M
        from avgym.backends.sim.vehicle import chassis_named

        table = self.table
        least_m = chassis_named(table.vehicles[0]).width_m + LEAST_CLEARANCE_M
        if not least_m <= lane_width_m <= WIDEST_LANE_M:
            raise BadValueError(
                f"The simulator has no {lane_width_m:g} m lane. "
                f"Use {least_m:g} to {WIDEST_LANE_M:g}."
            )
        changes = {
            "traffic": "none",
            "signals": False,
            "weather": "clear" if table.weather == "all" else table.weathers[0],
            "vehicle": table.vehicles[0],
            "bend_radius_m": (STRAIGHT_M, STRAIGHT_M),
            "lane_width_m": (lane_width_m, lane_width_m),
            "route_m": CALIBRATION_ROUTE_M,
        }
        if table.navigation:
            changes |= {"road": None, "navigation": False, "routes": None}
        return table.model_copy(update=changes)

    @property
    def input_files(self) -> Sequence[Path | None]:
        return *self.table.roads, self.table.routes

    @property
    def vehicle(self) -> str | None:
        return self.table.vehicles[0] if len(self.table.vehicles) == 1 else None

    @property
    def is_deserted(self) -> bool:
        return not self.table.has_town
