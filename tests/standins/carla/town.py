"""One OpenDRIVE file as a level."""

import math
import tempfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import carla
from avgym.backends.sim.opendrive.roadmap import load_map
from tests.standins.carla.picture import Scenery
from tests.standins.carla.pose import Pose

SPAWN_EVERY_M, SPAWN_ABOVE_M = 50.0, 0.3
TRIGGER_BEFORE_M = 3.0
POLE_BEYOND_M = 12.0
LIGHT_TYPE, LIMIT_TYPE = "1000001", "274"
TRAFFIC_LIGHT, SPEED_LIMIT = "traffic.traffic_light", "traffic.speed_limit."


class Signal(NamedTuple):
    type_id: str
    opendrive_id: str
    pole: Pose
    trigger: Pose
    half_width_m: float


def pose_of(transform: carla.Transform) -> Pose:
    at = transform.location
    return Pose(at.x, at.y, at.z, yaw_deg=math.remainder(transform.rotation.yaw, 360))


class Town:
    def __init__(self, name: str, opendrive: str) -> None:
        self.name, self.opendrive = name, opendrive
        self.map = carla.Map(name, opendrive)

    @cached_property
    def scenery(self) -> Scenery:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"{self.name}.xodr")
            path.write_text(self.opendrive, encoding="utf-8")
            return Scenery(load_map(path).streets)

    @cached_property
    def spawn_points(self) -> list[Pose]:
        spots = self.map.generate_waypoints(SPAWN_EVERY_M)
        spots.sort(key=lambda spot: (spot.road_id, spot.lane_id, spot.s))
        # A lane's very end may lead nowhere, or lie on top of the next lane's start.
        inside = [spot for spot in spots if spot.s > 1 and not spot.is_junction] or spots
        poses = [pose_of(spot.transform) for spot in inside]
        return [pose._replace(z_m=pose.z_m + SPAWN_ABOVE_M) for pose in poses]

    @cached_property
    def signals(self) -> list[Signal]:
        poles, lanes = {}, {}
        for mark in self.map.get_all_landmarks():
            if mark.type not in (LIGHT_TYPE, LIMIT_TYPE):
                continue
            type_id = TRAFFIC_LIGHT if mark.type == LIGHT_TYPE else f"{SPEED_LIMIT}{mark.value:.0f}"
            poles[mark.id] = type_id, mark.id, pose_of(mark.transform)
            for ends in mark.get_lane_validities():
                for lane in set(range(min(ends), max(ends) + 1)) - {0}:
                    spot = self.map.get_waypoint_xodr(mark.road_id, lane, mark.s)
                    if spot and spot.lane_type == carla.LaneType.Driving:
                        lanes.setdefault(mark.id, []).extend(spot.previous(TRIGGER_BEFORE_M)[:1])
        return [Signal(*poles[name], *_span(spots)) for name, spots in lanes.items() if spots]

    def erect(self, type_id: str, near: Pose) -> Signal:
        """One more signal, with its trigger on the nearest lane. It outlasts a reload."""
        trigger, half_width_m = _span([self.map.get_waypoint(carla.Location(*near[:3]))])
        pole = trigger.carry(Pose(POLE_BEYOND_M * (type_id == TRAFFIC_LIGHT), half_width_m + 1))
        self.signals.append(Signal(type_id, f"x{len(self.signals)}", pole, trigger, half_width_m))
        return self.signals[-1]

    def ground_m(self, pose: Pose) -> float:
        spot = self.map.get_waypoint(carla.Location(*pose[:3]))
        return spot.transform.location.z if spot else 0.0


def _span(spots: list[carla.Waypoint]) -> tuple[Pose, float]:
    first = pose_of(spots[0].transform)
    places = np.array([pose_of(spot.transform)[:3] for spot in spots])
    across = (places - first.position_m) @ first.axes()[1]
    middle = first.carry(Pose(y_m=float(across.min() + across.max()) / 2))
    return middle, float(np.ptp(across) + spots[0].lane_width) / 2
