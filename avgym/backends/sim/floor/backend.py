"""The floor as a backend."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym._jit.kernel import pinned
from avgym.backends.backend import Backend, Controls, Reading
from avgym.backends.extras import Glide
from avgym.backends.objects import Objects
from avgym.backends.sim.floor.render import CameraPose, render_room
from avgym.backends.sim.floor.room import LIGHTS, build_room
from avgym.backends.sim.floor.surfaces import COLOURS
from avgym.backends.sim.floor.track import generate_track
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.vehicle import Handling, chassis_named, drive, place
from avgym.core.camera import Camera
from avgym.core.types import KMH, Floats, Image, Size

START_ASIDE_M, START_ASKEW_RAD, FASTEST_START_MPS = 0.04, 0.12, 0.4
_POSE = ["x_m", "y_m", "heading_rad", "pitch_rad", "roll_rad", "speed_mps", "ticks"]


class Floor(Backend):
    def __init__(self, settings: SimSettings, camera: Camera, size: Size, step_s: float) -> None:
        assert settings.floor
        self.camera, self.route_m = camera, settings.route_m
        self._floor, self._variation = settings.floor, settings.variation
        self._size, self._step_s = size, step_s
        self._chassis = chassis_named(settings.vehicles[0])
        self.vehicle_width_m = self._chassis.width_m
        self._frame = np.zeros((size[1], size[0], 3), np.uint8)
        self._rows, self._columns = np.arange(size[1]), np.arange(size[0])
        self._pinned: tuple[Any, Any] | None = None

    def reset(self, seed: int) -> Reading:
        rng, floor, variation = np.random.default_rng(seed), self._floor, self._variation
        # These take the same draws whatever the settings, so a seed keeps its track.
        surface, light = (str(rng.choice(list(names))) for names in (COLOURS, LIGHTS))
        surface = surface if floor.surface == "all" else floor.surface
        light = light if floor.light == "all" else floor.light
        least, most = variation.steering_gain
        gain = least * (most / least) ** rng.random()
        self._handling = Handling(gain, rng.uniform(*variation.delay_s), 1.0, 0.0)
        self._mount = self._mounted(rng)
        self.track = generate_track(rng, rng.uniform(*floor.lane_width_m), floor.tightest_radius_m)
        aside, askew, pace = rng.uniform(-1, 1, 3).tolist()
        x_m, y_m = self.track.beside(aside * START_ASIDE_M)[0].tolist()
        heading_rad = float(self.track.heading_rad[0]) + askew * START_ASKEW_RAD
        self._car = place(x_m, y_m, heading_rad, max(pace, 0.0) * FASTEST_START_MPS)
        self._pose, self._station = self._car[_POSE], 0
        self._room = build_room(self.track, surface, light, floor.wear, rng)
        conditions = {
            "surface": surface,
            "light": light,
            "steering_gain": round(gain, 3),
            "delay_s": round(self._handling.delay_s, 3),
            "lane_width_m": round(self.track.width_m, 2),
            "route_m": self.route_m,
        }
        self._pinned = self._pinned or (
            pinned(drive, self._car[0], self._chassis, self._handling, Controls(0.0, 0.0), 0.0),
            pinned(
                render_room, self._room, self._pose_camera(), self._rows, self._columns, self._frame
            ),
        )
        reading = self._read()
        self._shown = self._camera_pose
        return replace(reading, info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        assert self._pinned
        # An electric motor pushes less the faster it turns, so the throttle sets a speed.
        spent = float(self._car["speed_mps"][0]) / (self._floor.top_speed_kmh * KMH)
        controls = Controls(float(controls.curvature_per_m), max(controls.pedal - spent, -1.0))
        self._pinned[0](self._car[0], self._chassis, self._handling, controls, self._step_s)
        return self._read()

    def configure(self, table: SimSettings) -> None:
        assert table.floor
        self._floor, self._variation, self.route_m = table.floor, table.variation, table.route_m

    def curvature_at(self, along_m: Floats) -> Floats:
        stations = along_m * len(self.track.points_m) / self.track.length_m
        return self.track.curvature_per_m.take(stations.round().astype(int), mode="wrap")

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        self._rows = np.flatnonzero(rows)

    def need_pixels(self, pixels: NDArray[np.bool_]) -> None:
        self._rows, self._columns = (np.flatnonzero(pixels.any(axis=axis)) for axis in (1, 0))

    def whole_frame(self) -> Image:
        return self._camera_on(self._camera_pose, self._camera_pose)(1.0, self._size)

    def objects(self) -> Objects:
        return []

    def extras(self) -> "Floor":
        return self

    def glide(self) -> Glide:
        before, self._shown = self._shown, self._camera_pose
        return self._camera_on(before, self._camera_pose)

    def _camera_on(self, before: CameraPose, now: CameraPose) -> Glide:
        room, focal_px = self._room, self.camera.focal_px

        def picture(share: float, size: Size) -> Image:
            pose = [b + (a - b) * (1 - share) for a, b in zip(before[:6], now[:6], strict=True)]
            frame = np.empty((size[1], size[0], 3), np.uint8)
            camera = CameraPose._make((*pose, focal_px(size), now.moment))
            render_room(room, camera, np.arange(size[1]), np.arange(size[0]), frame)
            return frame

        return picture

    def _mounted(self, rng: np.random.Generator) -> tuple[float, ...]:
        """The camera's height, yaw, pitch and roll, each a little off."""
        camera, most_deg = self.camera, self._variation.camera_angle_deg
        angles_deg = np.array([camera.yaw_deg, camera.pitch_deg, camera.roll_deg])
        angles_rad = np.radians(angles_deg + rng.uniform(-most_deg, most_deg, 3)).tolist()
        return camera.height_m * (
            1 + rng.uniform(-1, 1) * self._variation.camera_height
        ), *angles_rad

    def _pose_camera(self) -> CameraPose:
        x_m, y_m, heading_rad, pitch_rad, roll_rad, _, ticks = self._pose.item()
        (height_m, yaw, pitch, roll), ahead_m = self._mount, self._chassis.camera_ahead_m
        cos, sin, right_m = math.cos(heading_rad), math.sin(heading_rad), self.camera.right_m
        x_m, y_m = x_m + ahead_m * cos - right_m * sin, y_m + ahead_m * sin + right_m * cos
        angles = heading_rad + yaw, pitch_rad + pitch, roll_rad + roll
        return CameraPose(x_m, y_m, height_m, *angles, self.camera.focal_px(self._size), ticks)

    def _read(self) -> Reading:
        assert self._pinned
        self._camera_pose = self._pose_camera()
        self._pinned[1](self._room, self._camera_pose, self._rows, self._columns, self._frame)
        x_m, y_m, heading_rad, _, _, speed_mps, _ = self._pose.item()
        self._station = self.track.nearest(x_m, y_m, self._station)
        truth = self.track.truth(self._station, x_m, y_m, heading_rad, self.route_m)
        return Reading(self._frame, speed_mps, False, truth)
