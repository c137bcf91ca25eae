"""One OpenDRIVE file as a level."""

import math
import tempfile
from functools import cached_property
from pathlib import Path

import numpy as np

import carla
from avgym.backends.sim.opendrive.roadmap import load_map
from tests.standins.carla.picture import Scenery
from tests.standins.carla.pose import Pose

SPAWN_EVERY_M, SPAWN_ABOVE_M = 50.0, 0.3
TRIGGER_BEFORE_M = 3.0
TRAFFIC_LIGHT = "1000001"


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
    def signals(self) -> list[tuple[str, Pose, Pose, float]]:
        """Each traffic light's id, its pole, its trigger's middle, and half the trigger's width."""
        poles, lanes = {}, {}
        for mark in self.map.get_all_landmarks_of_type(TRAFFIC_LIGHT):
            poles[mark.id] = pose_of(mark.transform)
            for ends in mark.get_lane_validities():
                for lane in set(range(min(ends), max(ends) + 1)) - {0}:
                    spot = self.map.get_waypoint_xodr(mark.road_id, lane, mark.s)
                    if spot and spot.lane_type == carla.LaneType.Driving:
                        lanes.setdefault(mark.id, []).extend(spot.previous(TRIGGER_BEFORE_M)[:1])
        return [(name, poles[name], *_span(spots)) for name, spots in lanes.items() if spots]

    def ground_m(self, pose: Pose) -> float:
        spot = self.map.get_waypoint(carla.Location(*pose[:3]))
        return spot.transform.location.z if spot else 0.0


def _span(spots: list[carla.Waypoint]) -> tuple[Pose, float]:
    first = pose_of(spots[0].transform)
    places = np.array([pose_of(spot.transform)[:3] for spot in spots])
    across = (places - first.position_m) @ first.axes()[1]
    middle = first.carry(Pose(y_m=float(across.min() + across.max()) / 2))
    return middle, float(np.ptp(across) + spots[0].lane_width) / 2
