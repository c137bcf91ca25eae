"""What each sensor measures, as the body of its message."""

import math
import struct
from functools import cached_property
from typing import TYPE_CHECKING

import cv2
import msgpack
import numpy as np

import carla
from avgym.backends.sim.render.frame import Canvas, new_canvas
from avgym.backends.sim.vehicle import GRAVITY
from avgym.core.types import Floats, Image
from tests.standins.carla.actors import Actor
from tests.standins.carla.blueprints import SKY
from tests.standins.carla.picture import look_name, look_of, shoot
from tests.standins.carla.pose import Pose
from tests.standins.carla.rays import GROUND, cast
from tests.standins.carla.vehicle import BEAMS
from tests.standins.carla.wire import Source

if TYPE_CHECKING:
    from tests.standins.carla.episode import Episode

FAR_PLANE_M = 1000.0


class Sensor(Actor):
    """By itself it sends nothing, as for lane invasion, which the client works out."""

    source = Source.WORLD
    waited_s = 0.0

    def measure(self, episode: "Episode") -> list[bytes]:
        return []

    @property
    def eye(self) -> Pose:
        return self.pose._replace(z_m=self.pose.z_m - self.ground_m)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.attributes["noise_seed"])

    def others(self, episode: "Episode") -> list[Actor]:
        return [actor for actor in episode.solids() if actor is not self.parent]


class Camera(Sensor):
    to_lose = 0

    def measure(self, episode: "Episode") -> list[bytes]:
        if episode.settings.no_rendering_mode:
            return []
        header = struct.pack("<IIf", *self.size, self.attributes["fov"])
        return [header + self.bgra(episode).data]

    def bgra(self, episode: "Episode") -> Image:
        raise NotImplementedError

    @property
    def size(self) -> tuple[int, int]:
        return self.attributes["image_size_x"], self.attributes["image_size_y"]

    @property
    def focal_px(self) -> float:
        return self.size[0] / 2 / math.tan(math.radians(self.attributes["fov"]) / 2)

    @cached_property
    def canvas(self) -> Canvas:
        return new_canvas(self.size, self.focal_px)

    @cached_property
    def rays(self) -> Floats:
        """Each is one metre deep, since CARLA's depth is along the camera's axis."""
        right, down = np.meshgrid(
            *((np.arange(n) + 0.5 - n / 2) / self.focal_px for n in self.size)
        )
        return np.stack([np.ones_like(right), right, -down], axis=-1).reshape(-1, 3)


class Rgb(Camera):
    source = Source.RGB

    def bgra(self, episode: "Episode") -> Image:
        lighting = look_of(
            look_name(episode.weather), bool(getattr(self.parent, "lamps", 0) & BEAMS)
        )
        scenery, eye = episode.town.scenery, self.eye
        actors = [actor for actor in episode.actors.values() if actor is not self.parent]
        scenery.place([*actors, *episode.built], eye, lighting)
        seed = episode.frame * 1_000_003
        frame = shoot(scenery.scene, eye, self.focal_px, lighting, seed, self.canvas)
        pixels = cv2.cvtColor(frame, cv2.COLOR_RGB2BGRA)
        if episode.quirks.stamp_frames:
            pixels[0, :4, :3] = np.frombuffer(struct.pack("<I", episode.frame), np.uint8)[:, None]
        return pixels


class Depth(Camera):
    source = Source.DEPTH

    def bgra(self, episode: "Episode") -> Image:
        depth_m, _ = cast(self.eye, self.rays, [*self.others(episode), *episode.fixtures()])
        code = np.rint(np.clip(depth_m / FAR_PLANE_M, 0, 1) * (2**24 - 1)).astype(np.uint32)
        # Red is the lowest byte, and blue the highest.
        return (code << 8 | 255).astype(">u4").view(np.uint8)


class Segmentation(Camera):
    source = Source.SEGMENTATION

    def bgra(self, episode: "Episode") -> Image:
        others = self.others(episode)
        _, met = cast(self.eye, self.rays, others)
        ground = episode.town.scenery.ground_tags(self.eye, self.focal_px, self.canvas).ravel()
        tags = np.array([*(actor.tag for actor in others), SKY, SKY], np.uint8)
        pixels = np.zeros((len(met), 4), np.uint8)
        pixels[:, 2], pixels[:, 3] = np.where(met == GROUND, ground, tags[met]), 255
        return pixels


class Lidar(Sensor):
    """A tick holds only as much of a turn as fits into it."""

    source = Source.LIDAR
    bearing_deg = 0.0

    def measure(self, episode: "Episode") -> list[bytes]:
        given, step_s = self.attributes, self.waited_s
        channels, fov = given["channels"], given["horizontal_fov"]
        count = round(given["points_per_second"] * step_s / channels)
        sweep = given["rotation_frequency"] * fov * step_s
        bearings = (self.bearing_deg + np.linspace(0, sweep, count, endpoint=False)) % fov - fov / 2
        self.bearing_deg = (self.bearing_deg + sweep) % fov
        lasers = np.linspace(given["upper_fov"], given["lower_fov"], channels)
        yaw, pitch = (np.radians(grid).ravel() for grid in np.meshgrid(bearings, lasers))
        level = np.cos(pitch)
        rays = np.column_stack([level * np.cos(yaw), level * np.sin(yaw), np.sin(pitch)])
        range_m, _ = cast(self.eye, rays, self.others(episode))
        kept = range_m <= given["range"]
        kept &= self.rng.random(len(rays)) >= given["dropoff_general_rate"]
        intensity = np.exp(-given["atmosphere_attenuation_rate"] * range_m[kept])
        points = np.column_stack([rays[kept] * range_m[kept, None], intensity])
        counts = kept.reshape(channels, count).sum(axis=1).astype("<u4")
        header = struct.pack("<fI", math.radians(self.bearing_deg), channels) + counts.tobytes()
        return [header + points.astype("<f4").tobytes()]


class Radar(Sensor):
    """Its velocities are negative for what comes closer."""

    source = Source.RADAR

    def measure(self, episode: "Episode") -> list[bytes]:
        given, others = self.attributes, self.others(episode)
        radius, turn = self.rng.random((2, int(given["points_per_second"] * self.waited_s)))
        right = (
            math.tan(math.radians(given["horizontal_fov"] / 2)) * radius * np.cos(turn * math.tau)
        )
        up = math.tan(math.radians(given["vertical_fov"] / 2)) * radius * np.sin(turn * math.tau)
        rays = np.column_stack([np.ones_like(up), right, up])
        ahead_m, met = cast(self.eye, rays, others)
        lengths = np.linalg.norm(rays, axis=1)
        velocities = np.array([*(actor.velocity_mps for actor in others), (0, 0, 0), (0, 0, 0)])
        relative = (velocities[met] - self.velocity_mps) @ self.pose.axes().T
        parting_mps = (relative * rays).sum(axis=1) / lengths
        found = [parting_mps, np.arctan(right), np.arcsin(up / lengths), ahead_m * lengths]
        return [np.column_stack(found)[ahead_m <= given["range"]].astype("<f4").tobytes()]


class Gnss(Sensor):
    source = Source.GNSS

    def measure(self, episode: "Episode") -> list[bytes]:
        fix = episode.town.map.transform_to_geolocation(carla.Location(*self.pose[:3]))
        return [msgpack.packb([fix.latitude, fix.longitude, fix.altitude])]


class Imu(Sensor):
    source = Source.IMU

    def measure(self, episode: "Episode") -> list[bytes]:
        axes = self.pose.axes()
        felt = axes @ np.add(self.acceleration_mps2, (0, 0, GRAVITY))
        turning = axes @ np.radians(self.spin_deg_per_s)
        # North is towards negative y.
        compass = math.radians((self.pose.yaw_deg + 90) % 360)
        return [msgpack.packb([felt.tolist(), turning.tolist(), compass])]


class Obstacle(Sensor):
    """It tells how far a ball gets along its axis, and is silent if nothing is in the way."""

    source = Source.OBSTACLE

    def measure(self, episode: "Episode") -> list[bytes]:
        others, radius_m = self.others(episode), self.attributes["hit_radius"]
        (reach_m,), (met,) = cast(self.eye, np.eye(3)[:1], others, radius_m, ground=False)
        if reach_m > self.attributes["distance"]:
            return []
        return [msgpack.packb([self.to_wire(), others[met].to_wire(), float(reach_m)])]


class Collision(Sensor):
    source = Source.COLLISION

    def measure(self, episode: "Episode") -> list[bytes]:
        return [
            msgpack.packb([actor.to_wire(), other.to_wire(), impulse])
            for actor, other, impulse in episode.contacts
            if actor is self.parent
        ]


SENSORS = {
    "sensor.camera.rgb": Rgb,
    "sensor.camera.depth": Depth,
    "sensor.camera.semantic_segmentation": Segmentation,
    "sensor.lidar.ray_cast": Lidar,
    "sensor.other.radar": Radar,
    "sensor.other.gnss": Gnss,
    "sensor.other.imu": Imu,
    "sensor.other.obstacle": Obstacle,
    "sensor.other.collision": Collision,
    "sensor.other.lane_invasion": Sensor,
}
