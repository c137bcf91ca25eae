"""The simulator's optional abilities: weather, headlights and pictures between steps."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from avgym._jit.records import Records
from avgym.backends.extras import Glide
from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.render.lighting import Lighting, sample_lighting
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.state import SimState, render_frame
from avgym.backends.sim.town.traffic import NetworkTraffic
from avgym.backends.sim.traffic.actor_billboards import (
    MOST_BILLBOARDS,
    MOST_SHADOWS,
    ActorBuffers,
    place_actors,
)
from avgym.backends.sim.traffic.actors import Traffic
from avgym.backends.sim.traffic.town import Town
from avgym.core.camera import Camera
from avgym.core.settings import preset_names
from avgym.core.types import Image, Size

_POSE = ("x_m", "y_m", "heading_rad", "pitch_rad", "roll_rad", "ticks")
_PLACE = ("along_m", "right_m")


class _Moment(NamedTuple):
    """Copies of all that moves."""

    car: Records
    along_m: float
    traffic: Traffic | None


class _Simulator(Protocol):
    world: SimState
    town: Town | None
    network: NetworkTraffic | None
    camera: Camera

    def in_cab(self, frame: Image) -> Image: ...


class SimExtras:
    def __init__(self, simulator: _Simulator, new_canvas: Callable[[Size, float], Canvas]) -> None:
        self._simulator = simulator
        self._canvas = lru_cache(maxsize=1)(new_canvas)
        self._episode: tuple[Records, Scene, _Moment] | None = None

    def headlights_on(self) -> bool:
        return self._simulator.world.lighting.headlights > 0

    def set_headlights(self, on: bool) -> None:
        # The town keeps its own look, so other vehicles' lamps stay as the weather has them.
        world = self._simulator.world
        self._simulator.world = world._replace(
            lighting=world.lighting._replace(headlights=float(on))
        )

    def weathers(self) -> list[str]:
        return preset_names("weathers")

    def set_weather(self, name: str) -> None:
        world, town = self._simulator.world, self._simulator.town
        lighting, grip = sample_lighting(name, np.random.default_rng(world.noise_seed))
        old = world.lighting
        lighting = lighting._replace(
            grass=old.grass, asphalt=old.asphalt, paint_wear=old.paint_wear
        )
        world = world._replace(lighting=lighting, handling=world.handling._replace(road_grip=grip))
        self._simulator.world = world
        if town:
            town.world = world

    def glide(self) -> Glide:
        world, town, now = self._simulator.world, self._simulator.town, self._moment()
        if self._episode and self._episode[0] is world.car:
            _, scene, before = self._episode
        else:
            scene, before = _own_copy(world.scene) if town else world.scene, now
        if self._simulator.network:
            # A town's road users are shown where the step left them.
            scene = _own_copy(world.scene)
        self._episode = world.car, scene, now
        traffic_lighting = town.world.lighting if town else world.lighting

        def picture(share: float, size: Size) -> Image:
            focal_px = self._simulator.camera.focal_px(size)
            car = _between(before.car, now.car, _POSE, share)
            seen = world._replace(
                car=car, scene=scene, mount=world.mount._replace(focal_px=focal_px)
            )
            _pose_traffic(seen, traffic_lighting, before, now, share)
            canvas = self._canvas(size, focal_px)
            render_frame(seen, canvas)
            return self._simulator.in_cab(canvas.frame.copy())

        return picture

    def _moment(self) -> _Moment:
        world, town = self._simulator.world, self._simulator.town
        traffic = None
        if town:
            traffic = town.traffic._replace(
                vehicles=town.traffic.vehicles.copy(),
                walkers=town.traffic.walkers.copy(),
                clock_s=town.traffic.clock_s.copy(),
            )
        return _Moment(world.car.copy(), float(world.course[world.station[0]]["along_m"]), traffic)


def _own_copy(scene: Scene) -> Scene:
    """Traffic is posed inside the scene, which the env's own pictures must not see happen."""
    return Scene(*(bvh._replace(items=bvh.items.copy()) for bvh in scene))


def _between(before: Records, after: Records, fields: tuple[str, ...], share: float) -> Records:
    mixed = after.copy()
    for field in fields:
        mixed[field] = after[field] - np.nan_to_num(after[field] - before[field]) * (1 - share)
    return mixed


def _pose_traffic(
    world: SimState, lighting: Lighting, before: _Moment, now: _Moment, share: float
) -> None:
    if not (before.traffic and now.traffic):
        return
    traffic = now.traffic._replace(
        vehicles=_between(before.traffic.vehicles, now.traffic.vehicles, _PLACE, share),
        walkers=_between(before.traffic.walkers, now.traffic.walkers, _PLACE, share),
    )
    billboards, shadows = world.scene.billboards.items, world.scene.patches.items
    buffers = ActorBuffers(
        billboards[-MOST_BILLBOARDS:], shadows[-MOST_SHADOWS:], np.zeros(2, np.int64)
    )
    eye = float(world.car[0]["x_m"]), float(world.car[0]["y_m"])
    place_actors(buffers, traffic, world.course, lighting, now.along_m, eye)
