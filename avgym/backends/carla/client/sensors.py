"""The vehicle's sensors, each matched to its tick by frame number."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from threading import Condition
from typing import TYPE_CHECKING, Any

import carla
import numpy as np

from avgym.backends.carla.client.actors import ours
from avgym.backends.carla.client.exchange import LIDAR_POINTS_PER_S, RADAR_POINTS_PER_S, Arrays
from avgym.backends.carla.client.messages import LostError, Message

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig

FARTHEST_DEPTH_M = 1000.0
LIDAR_ABOVE_ROOF_M, LIDAR_RANGE_M = 0.5, 80.0
RADAR_HEIGHT_M, OBSTACLE_HEIGHT_M, OBSTACLE_RANGE_M = 1.0, 1.0, 50.0
OBSTACLE_WAIT_S = 0.05
_EVENTS = ("collision", "lane_invasion", "obstacle")
"""These report only when something happens, so nothing tells that a tick has none."""
_WORLD = "world"


class Sensors:
    def __init__(
        self, world: Any, vehicle: Any, config: ClientConfig, camera_ahead_m: float
    ) -> None:
        self._world, self._arrived = world, Condition()
        self._actors: list[Any] = []
        depth = ["depth"] if config.carla.boxes else []
        names = dict.fromkeys(
            ("camera", "collision", "lane_invasion", *config.carla.sensors, *depth)
        )
        self._inbox: dict[str, list[Any]] = {name: [] for name in (_WORLD, *names)}
        self._regular = [name for name in self._inbox if name not in _EVENTS]
        self._latest: dict[str, Any] = {}
        library, kinds = world.get_blueprint_library(), _kinds(vehicle, config, camera_ahead_m)
        for name in names:
            kind, mount, attributes = kinds[name]
            blueprint = ours(library.find(f"sensor.{kind}"), **attributes)
            self._actors.append(actor := world.spawn_actor(blueprint, mount, attach_to=vehicle))
            actor.listen(partial(self._receive, name))
        # Lane invasion is worked out in an earlier callback of this kind, so it is in by then.
        self._on_tick = world.on_tick(partial(self._receive, _WORLD))

    @property
    def eye(self) -> Any:
        """Where the camera was when it took the latest image."""
        return self._latest["camera"].transform

    def wait(self, frame: int, within_s: float) -> Any:
        """The world's snapshot at that frame, once every sensor has given its own."""
        deadline_s = time.monotonic() + within_s
        with self._arrived:
            for name in self._regular:
                if not self._arrived.wait_for(
                    self._has(name, frame), deadline_s - time.monotonic()
                ):
                    raise LostError(f"the {name} sent nothing for tick {frame}")
            if self._latest.get("obstacle") is not None:
                # What was there a tick ago most likely still is.
                self._arrived.wait_for(self._has("obstacle", frame), OBSTACLE_WAIT_S)
            for name in self._inbox.keys() - {"collision", "lane_invasion"}:
                taken = self._take(name, frame)
                self._latest[name] = next((data for data in taken if data.frame == frame), None)
        return self._latest[_WORLD]

    def events(self, after: int, frame: int) -> Message:
        """What was hit and crossed since the last call, but not up to the tick `after`."""
        with self._arrived:
            hits, lines = (
                [event for event in self._take(name, frame) if event.frame > after]
                for name in ("collision", "lane_invasion")
            )
        kinds = [hit.other_actor.type_id if hit.other_actor else "static" for hit in hits]
        crossed = {str(mark.type) for line in lines for mark in line.crossed_lane_markings}
        # Of several, the worst: walker sorts after vehicle, and that after static and traffic.
        return {"hit": max(kinds, default=None), "crossed": sorted(crossed)}

    def write(self, arrays: Arrays) -> dict[str, int]:
        """Decode the latest tick into `arrays`, and return how many rows each cloud has."""
        rows = {}
        for name, out in arrays.items():
            data = self._latest[name]
            if name in ("lidar", "radar"):
                points = np.frombuffer(data.raw_data, np.float32).reshape(-1, 4)[: len(out)]
                out[: len(points)], rows[name] = points, len(points)
            else:
                _DECODERS[name](data, out)
        return rows

    def close(self) -> None:
        self._world.remove_on_tick(self._on_tick)
        for actor in self._actors:
            actor.stop()

    def _receive(self, name: str, data: Any) -> None:
        with self._arrived:
            self._inbox[name].append(data)
            # Nobody collects while the env is idle, and another client may be ticking.
            del self._inbox[name][: -64 if name in _EVENTS else -4]
            self._arrived.notify()

    def _has(self, name: str, frame: int) -> Callable[[], bool]:
        return lambda: any(data.frame == frame for data in self._inbox[name])

    def _take(self, name: str, frame: int) -> list[Any]:
        waiting = self._inbox[name]
        self._inbox[name] = [data for data in waiting if data.frame > frame]
        return [data for data in waiting if data.frame <= frame]


def _kinds(
    vehicle: Any, config: ClientConfig, ahead_m: float
) -> dict[str, tuple[str, Any, Message]]:
    """Each sensor's blueprint, mounting and attributes."""
    box, camera = vehicle.bounding_box, config.camera

    def at(ahead_m: float, up_m: float, right_m: float = 0.0, **turn_deg: float) -> Any:
        spot = carla.Location(box.location.x + ahead_m, right_m, up_m)
        return carla.Transform(spot, carla.Rotation(**turn_deg))

    turn_deg = {"pitch": camera.pitch_deg, "yaw": camera.yaw_deg, "roll": camera.roll_deg}
    eye, centre = at(ahead_m, camera.height_m, camera.right_m, **turn_deg), at(0.0, 0.0)
    lens = {"image_size_x": config.size[0], "image_size_y": config.size[1], "fov": camera.fov_deg}
    # One whole turn in each tick.
    lidar = {"rotation_frequency": 1 / config.tick_s, "points_per_second": LIDAR_POINTS_PER_S}
    roof = at(0.0, box.location.z + box.extent.z + LIDAR_ABOVE_ROOF_M)
    radar = {"points_per_second": RADAR_POINTS_PER_S, "vertical_fov": 10}
    probe = {"distance": OBSTACLE_RANGE_M}
    return {
        "camera": ("camera.rgb", eye, {**lens, "motion_blur_intensity": 0}),
        "depth": ("camera.depth", eye, lens),
        "segmentation": ("camera.semantic_segmentation", eye, lens),
        "collision": ("other.collision", centre, {}),
        "lane_invasion": ("other.lane_invasion", centre, {}),
        "gnss": ("other.gnss", centre, {}),
        "imu": ("other.imu", centre, {}),
        "lidar": ("lidar.ray_cast", roof, {**lidar, "range": LIDAR_RANGE_M}),
        "radar": ("other.radar", at(box.extent.x + 0.05, RADAR_HEIGHT_M), radar),
        "obstacle": ("other.obstacle", at(box.extent.x, OBSTACLE_HEIGHT_M), probe),
    }


def _bgra(image: Any) -> Any:
    return np.frombuffer(image.raw_data, np.uint8).reshape(image.height, image.width, 4)


def _camera(image: Any, out: Any) -> None:
    # The env has OpenCV, and puts the colours in order several times as fast as numpy would.
    out[:] = _bgra(image)


def _depth(image: Any, out: Any) -> None:
    # Red is the lowest byte and blue the highest, so a pixel reads as a big-endian number.
    steps = _bgra(image).view(">u4")[..., 0] >> 8
    np.multiply(steps, np.float32(FARTHEST_DEPTH_M / (2**24 - 1)), out, dtype=np.float32)


def _segmentation(image: Any, out: Any) -> None:
    out[:] = _bgra(image)[..., 2]


def _gnss(fix: Any, out: Any) -> None:
    out[:] = fix.latitude, fix.longitude, fix.altitude


def _imu(imu: Any, out: Any) -> None:
    push, turn = imu.accelerometer, imu.gyroscope
    out[:] = push.x, push.y, push.z, turn.x, turn.y, turn.z, imu.compass


def _obstacle(event: Any, out: Any) -> None:
    out[:] = np.inf if event is None else event.distance


_DECODERS = {
    "camera": _camera,
    "depth": _depth,
    "segmentation": _segmentation,
    "gnss": _gnss,
    "imu": _imu,
    "obstacle": _obstacle,
}
