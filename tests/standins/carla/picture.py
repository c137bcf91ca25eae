"""A town as the simulator draws it, with the actors in it."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from avgym.backends.sim.layout import Street
from avgym.backends.sim.render.frame import Canvas, draw
from avgym.backends.sim.render.lighting import Lighting, sample_lighting
from avgym.backends.sim.render.scene import BILLBOARD, Scene, build_bvh
from avgym.backends.sim.render.sprites.traffic import HOUSING, LAMP, PLAIN, WALKER
from avgym.backends.sim.render.view import FARTHEST_M, view_from
from avgym.backends.sim.scenery import build_scene
from avgym.backends.sim.traffic import actor_billboards
from avgym.backends.sim.traffic.actors import OURS, PARKED, VEHICLE
from avgym.backends.sim.traffic.town import with_spare_items
from avgym.core.types import Image
from tests.standins.carla.actors import Actor, TrafficLight, Walker
from tests.standins.carla.blueprints import ROAD, ROAD_LINE, TERRAIN
from tests.standins.carla.fixtures import Fixture
from tests.standins.carla.pose import Pose
from tests.standins.carla.vehicle import BEAMS, Vehicle

WEATHER = {
    "cloudiness": 5.0,
    "precipitation": 0.0,
    "precipitation_deposits": 0.0,
    "wind_intensity": 10.0,
    "sun_azimuth_angle": -1.0,
    "sun_altitude_angle": 45.0,
    "fog_density": 2.0,
    "fog_distance": 0.75,
    "fog_falloff": 0.1,
    "wetness": 0.0,
    "scattering_intensity": 1.0,
    "mie_scattering_scale": 0.03,
    "rayleigh_scattering_scale": 0.0331,
    "dust_storm": 0.0,
}
"""That of a new world, in the order of the wire."""
MOST_FIGURES = 40
_SIGNALS = ((1.0, 0.16, 0.12), (1.0, 0.76, 0.1), (0.15, 1.0, 0.6), (0.1, 0.1, 0.1))


def look_name(weather: dict[str, float]) -> str:
    raining = weather["precipitation"] >= 25
    if weather["sun_altitude_angle"] < 0:
        return "rainy-night" if raining else "night"
    return "rain" if raining else "fog" if weather["fog_density"] >= 30 else "clear"


@cache
def look_of(name: str, beams: bool) -> Lighting:
    lighting, _ = sample_lighting(name, np.random.default_rng(2))
    return lighting if beams else lighting._replace(headlights=0.0)


def shoot(
    scene: Scene, eye: Pose, focal_px: float, lighting: Lighting, seed: int, canvas: Canvas
) -> Image:
    """The eye's z is its height above the ground."""
    height, width, _ = canvas.frame.shape
    angles = tuple(map(math.radians, (eye.yaw_deg, eye.pitch_deg, eye.roll_deg)))
    view = view_from((eye.x_m, eye.y_m, max(eye.z_m, 0.05)), angles, focal_px, width, height)
    draw(scene, view, lighting, seed & 0x7FFFFFFF, canvas)
    return canvas.frame


class Scenery:
    def __init__(self, streets: Sequence[Street]) -> None:
        scene = build_scene(streets, np.random.default_rng(0))
        ground, shadows = with_spare_items(scene.patches.items, actor_billboards.MOST_SHADOWS)
        standing, billboards = with_spare_items(
            scene.billboards.items, actor_billboards.MOST_BILLBOARDS
        )
        self.scene, self._bare = (
            Scene(ground, standing),
            Scene(scene.patches, build_bvh(np.zeros(1, BILLBOARD))),
        )
        self._buffers = actor_billboards.ActorBuffers(billboards, shadows, np.zeros(2, np.int64))

    def place(self, actors: Iterable[Actor], eye: Pose, lighting: Lighting) -> None:
        buffers = self._buffers
        buffers.used[:] = 0
        buffers.billboards["x_m"], buffers.shadows["strength"] = actor_billboards.OUT_OF_SIGHT_M, 0
        away = {actor: math.dist(actor.pose[:2], eye[:2]) for actor in actors if actor.tag}
        for actor in sorted(away, key=away.get)[:MOST_FIGURES]:
            if away[actor] > FARTHEST_M:
                break
            if isinstance(actor, Vehicle):
                self._vehicle(actor, eye, lighting)
            elif isinstance(actor, Walker):
                self._billboard(actor.pose, eye, 0.93, (0.75, 1.86), WALKER, (0.3, 0.4, 0.8), 0.0)
            elif isinstance(actor, TrafficLight):
                self._light(actor, eye)
            elif isinstance(actor, Fixture):
                self._block(actor)

    def ground_tags(self, eye: Pose, focal_px: float, canvas: Canvas) -> Image:
        """Road, paint or terrain for each pixel, read off a picture in telltale colours."""
        lighting = look_of("clear", False)._replace(
            daylight=(1.0, 1.0, 1.0), grass=(0.0, 200.0, 0.0), asphalt=50.0, paint_wear=0.0,
            sunshine=0.0, sensor_noise=0.0, visibility_m=1e6,
        )  # fmt: skip
        frame = shoot(self._bare, eye, focal_px, lighting, 0, canvas)
        red, green = frame[..., 0], frame[..., 1]
        tags = np.where(red > 150, ROAD_LINE, np.where(red < green // 2, TERRAIN, ROAD))
        return tags.astype(np.uint8)

    def _vehicle(self, actor: Vehicle, eye: Pose, lighting: Lighting) -> None:
        figure = np.zeros(1, VEHICLE)[0]
        figure["length_m"], figure["width_m"], figure["height_m"] = actor.model.size_m
        figure["tint"] = [int(part) / 255 for part in actor.attributes["color"].split(",")]
        figure["lane"] = OURS if actor.lamps & BEAMS else PARKED
        pose = (*actor.pose[:2], math.radians(actor.pose.yaw_deg))
        actor_billboards.place_vehicle(self._buffers, figure, pose, lighting, eye[:2])

    def _light(self, light: TrafficLight, eye: Pose) -> None:
        facing = light.stop_line.axes()[0]
        if facing @ eye.axes()[0] > 0.5:
            self._billboard(light.pose, eye, 4.0, (0.6, 1.4), HOUSING, (1.0, 1.0, 1.0), 0.0)
            lamp = Pose(*(light.pose.position_m - 0.1 * facing))
            up_m = 4.0 + 0.406 * (1 - light.colour % 3)
            self._billboard(lamp, eye, up_m, (0.31, 0.31), LAMP, _SIGNALS[light.colour], 1.0)

    def _block(self, fixture: Fixture) -> None:
        (long, wide, tall), buffers = fixture.extent_m, self._buffers
        spots = ((long, wide), (long, -wide), (-long, -wide), (-long, wide))
        corners = np.array([fixture.pose.carry(Pose(*spot))[:2] for spot in spots])
        span_m = fixture.centre_m[2] - tall, fixture.centre_m[2] + tall
        for side in range(4):
            ends, grey = corners[[side - 1, side]].T, (0.5 + 0.1 * (side % 2),) * 3
            buffers.billboards[buffers.used[0]] = (*ends, *span_m, grey, 0.0, PLAIN, 0)
            buffers.used[0] += 1

    def _billboard(
        self, at: Pose, eye: Pose, up_m: float, size_m: tuple, sprite: int, tint: tuple, glow: float
    ) -> None:
        ends = at.position_m + np.outer([-0.5, 0.5], eye.axes()[1] * size_m[0])
        span_m = up_m - size_m[1] / 2, up_m + size_m[1] / 2
        self._buffers.billboards[self._buffers.used[0]] = (
            *ends.T[:2],
            *span_m,
            tint,
            glow,
            sprite,
            0,
        )
        self._buffers.used[0] += 1
