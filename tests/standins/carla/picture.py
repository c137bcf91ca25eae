"""A town as the simulator draws it, with the actors in it."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from avgym.backends.sim.layout import Street
from avgym.backends.sim.render.frame import Canvas, draw
from avgym.backends.sim.render.look import Look, choose_look
from avgym.backends.sim.render.scene import CARD, Scene, shelve
from avgym.backends.sim.render.traffic_sprites import HOUSING, LAMP, PLAIN, WALKER
from avgym.backends.sim.render.view import FARTHEST_M, look_from
from avgym.backends.sim.scenery import dress
from avgym.backends.sim.traffic import figures
from avgym.backends.sim.traffic.parts import OURS, PARKED, VEHICLE
from avgym.backends.sim.traffic.town import _with_room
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
def look_of(name: str, beams: bool) -> Look:
    look, _ = choose_look(name, np.random.default_rng(2))
    return look if beams else look._replace(headlights=0.0)


def shoot(scene: Scene, eye: Pose, focal_px: float, look: Look, seed: int, canvas: Canvas) -> Image:
    """The eye's z is its height above the ground."""
    height, width, _ = canvas.frame.shape
    angles = tuple(map(math.radians, (eye.yaw_deg, eye.pitch_deg, eye.roll_deg)))
    view = look_from((eye.x_m, eye.y_m, max(eye.z_m, 0.05)), angles, focal_px, width, height)
    draw(scene, view, look, seed & 0x7FFFFFFF, canvas)
    return canvas.frame


class Scenery:
    def __init__(self, streets: Sequence[Street]) -> None:
        scene = dress(streets, np.random.default_rng(0))
        ground, shadows = _with_room(scene.patches.items, figures.MOST_SHADOWS)
        standing, cards = _with_room(scene.cards.items, figures.MOST_CARDS)
        self.scene, self._bare = (
            Scene(ground, standing),
            Scene(scene.patches, shelve(np.zeros(1, CARD))),
        )
        self._stage = figures.Stage(cards, shadows, np.zeros(2, np.int64))

    def stage(self, actors: Iterable[Actor], eye: Pose, look: Look) -> None:
        stage = self._stage
        stage.used[:] = 0
        stage.cards["x_m"], stage.shadows["strength"] = figures.OUT_OF_SIGHT_M, 0
        away = {actor: math.dist(actor.pose[:2], eye[:2]) for actor in actors if actor.tag}
        for actor in sorted(away, key=away.get)[:MOST_FIGURES]:
            if away[actor] > FARTHEST_M:
                break
            if isinstance(actor, Vehicle):
                self._vehicle(actor, eye, look)
            elif isinstance(actor, Walker):
                self._card(actor.pose, eye, 0.93, (0.75, 1.86), WALKER, (0.3, 0.4, 0.8), 0.0)
            elif isinstance(actor, TrafficLight):
                self._light(actor, eye)
            elif isinstance(actor, Fixture):
                self._block(actor)

    def ground_tags(self, eye: Pose, focal_px: float, canvas: Canvas) -> Image:
        """Road, paint or terrain for each pixel, read off a picture in telltale colours."""
        look = look_of("clear", False)._replace(
            daylight=(1.0, 1.0, 1.0), grass=(0.0, 200.0, 0.0), asphalt=50.0, paint_wear=0.0,
            sunshine=0.0, sensor_noise=0.0, visibility_m=1e6,
        )  # fmt: skip
        frame = shoot(self._bare, eye, focal_px, look, 0, canvas)
        red, green = frame[..., 0], frame[..., 1]
        tags = np.where(red > 150, ROAD_LINE, np.where(red < green // 2, TERRAIN, ROAD))
        return tags.astype(np.uint8)

    def _vehicle(self, actor: Vehicle, eye: Pose, look: Look) -> None:
        figure = np.zeros(1, VEHICLE)[0]
        figure["length_m"], figure["width_m"], figure["height_m"] = actor.model.size_m
        figure["tint"] = [int(part) / 255 for part in actor.attributes["color"].split(",")]
        figure["lane"] = OURS if actor.lamps & BEAMS else PARKED
        pose = (*actor.pose[:2], math.radians(actor.pose.yaw_deg))
        figures._vehicle(self._stage, figure, pose, look, eye[:2])

    def _light(self, light: TrafficLight, eye: Pose) -> None:
        facing = light.stop_line.axes()[0]
        if facing @ eye.axes()[0] > 0.5:
            self._card(light.pose, eye, 4.0, (0.6, 1.4), HOUSING, (1.0, 1.0, 1.0), 0.0)
            lamp = Pose(*(light.pose.position_m - 0.1 * facing))
            up_m = 4.0 + 0.406 * (1 - light.colour % 3)
            self._card(lamp, eye, up_m, (0.31, 0.31), LAMP, _SIGNALS[light.colour], 1.0)

    def _block(self, fixture: Fixture) -> None:
        (long, wide, tall), stage = fixture.extent_m, self._stage
        spots = ((long, wide), (long, -wide), (-long, -wide), (-long, wide))
        corners = np.array([fixture.pose.carry(Pose(*spot))[:2] for spot in spots])
        span_m = fixture.centre_m[2] - tall, fixture.centre_m[2] + tall
        for side in range(4):
            ends, grey = corners[[side - 1, side]].T, (0.5 + 0.1 * (side % 2),) * 3
            stage.cards[stage.used[0]] = (*ends, *span_m, grey, 0.0, PLAIN, 0)
            stage.used[0] += 1

    def _card(
        self, at: Pose, eye: Pose, up_m: float, size_m: tuple, sprite: int, tint: tuple, glow: float
    ) -> None:
        ends = at.position_m + np.outer([-0.5, 0.5], eye.axes()[1] * size_m[0])
        span_m = up_m - size_m[1] / 2, up_m + size_m[1] / 2
        self._stage.cards[self._stage.used[0]] = (*ends.T[:2], *span_m, tint, glow, sprite, 0)
        self._stage.used[0] += 1
