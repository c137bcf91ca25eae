"""An episode's traffic: its setup, its step, and the ego vehicle's `Situation` in it."""

import math
from functools import cache
from typing import Any

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.pinning import pinned_at_first_call
from avgym._jit.records import Records
from avgym.backends.backend import Situation, Truth
from avgym.backends.sim.render.lighting import Lighting
from avgym.backends.sim.render.scene import ASPHALT, BILLBOARD, GROUP, PATCH, Bvh, Scene, build_bvh
from avgym.backends.sim.roadside import touches
from avgym.backends.sim.scenery import join
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.state import SimState
from avgym.backends.sim.traffic.actor_billboards import (
    MOST_BILLBOARDS,
    MOST_SHADOWS,
    ActorBuffers,
    Spot,
    place_actors,
)
from avgym.backends.sim.traffic.actors import CROSSING_M, GREEN, RED, Traffic, colour_of, pose_at
from avgym.backends.sim.traffic.rules import Ego, hit_by, lead_of, limit_at, move
from avgym.backends.sim.traffic.spawn import spawn_traffic
from avgym.backends.sim.traffic.street_furniture import street_furniture
from avgym.backends.stop_lines import TOLD_WITHIN_M
from avgym.core.types import KMH, Floats

WIDEST_ROAD_M, EDGE_STEP_M = 30.0, 0.25
COLOURS = ("green", "yellow", "red")
_HITS = (None, "vehicle", "pedestrian")


class Town:
    """The traffic along one route. The town task has `NetworkTraffic` instead."""

    posed_for: tuple[Ego, float, Spot]
    """As of the last `advance`: our vehicle, and its camera along the route and on the ground."""

    def __init__(self, world: SimState, beside_m: Floats, settings: SimSettings, seed: int) -> None:
        # A stream of its own, so that a seed keeps its road and weather with or without traffic.
        rng, course = np.random.default_rng([seed, 1]), world.course
        patches = world.scene.patches.items
        paved = build_bvh(patches[patches["layer"] == ASPHALT])

        @cache
        def edges(along_m: float) -> tuple[float, float]:
            return _edge(paved, course, along_m, -1.0), _edge(paved, course, along_m, 1.0)

        self.traffic = spawn_traffic(
            rng, course, beside_m, edges, settings.traffic, settings.signals,
            settings.light_past_line_m,
        )  # fmt: skip
        billboards, paint = street_furniture(
            rng, self.traffic, course, edges, world.lighting.headlights > 0.5
        )
        ground, shadows = with_spare_items(join([patches, paint], PATCH), MOST_SHADOWS)
        standing, spare = with_spare_items(
            join([world.scene.billboards.items, billboards], BILLBOARD), MOST_BILLBOARDS
        )
        self.world = world._replace(scene=Scene(ground, standing))
        self._buffers = ActorBuffers(spare, shadows, np.zeros(2, np.int64))
        self._nose_m = -math.inf

    def advance(self, truth: Truth, speed_mps: float, duration_s: float) -> Situation:
        """Call it after our own vehicle has moved, and before the picture is taken."""
        world, chassis = self.world, self.world.chassis
        own = truth.progress_m, -truth.offset_m, speed_mps, chassis.length_m, chassis.width_m
        ego, duration_s = Ego._make(map(float, own)), float(duration_s)
        camera_m, nose_m = ego.along_m + chassis.camera_ahead_m, ego.along_m + chassis.length_m / 2
        eye, limit_mps, lead, hit, light, sign = _move_on(
            self._buffers, self.traffic, world.course, world.lighting, ego, camera_m, duration_s
        )
        (gap_m, lead_mps), (colour, line_m, head_m), (sign_mps, sign_m) = lead, light, sign
        self.posed_for = ego, camera_m, eye
        ran_red = colour == RED and self._nose_m <= line_m < nose_m
        self._nose_m = max(self._nose_m, nose_m)
        return Situation(
            limit_mps=limit_mps,
            gap_m=gap_m,
            lead_m=gap_m + nose_m - camera_m,
            lead_mps=lead_mps,
            hit=_HITS[hit],
            light=COLOURS[colour] if line_m < math.inf else None,
            light_m=head_m - camera_m,
            stop_line_m=line_m - nose_m if nose_m <= line_m else math.inf,
            ran_red=ran_red,
            sign_kmh=round(sign_mps / KMH) or None,
            sign_m=sign_m - camera_m,
        )


@pinned_at_first_call
@kernel
def _move_on(
    buffers: ActorBuffers, traffic: Traffic, course: Records, lighting: Lighting, ego: Ego,
    camera_m: float,
    duration_s: float,
) -> tuple[Any, ...]:  # fmt: skip
    move(traffic, course, ego, duration_s)
    eye = pose_at(course, camera_m, ego.right_m)[:2]
    place_actors(buffers, traffic, course, lighting, camera_m, eye)
    light, sign = _next_light(traffic, camera_m), _next_limit(traffic, camera_m)
    limit_mps = limit_at(traffic, ego.along_m)
    return eye, limit_mps, lead_of(traffic, ego), hit_by(traffic, ego), light, sign


@kernel
def _next_light(traffic: Traffic, camera_m: float) -> tuple[int, float, float]:
    """Its colour, and where its stop line and its head are."""
    for light in traffic.lights:
        if 0 < max(light.head_m, light.along_m + CROSSING_M) - camera_m < TOLD_WITHIN_M:
            return colour_of(light, traffic.clock_s[0])[0], light.along_m, light.head_m
    return GREEN, math.inf, math.inf


@kernel
def _next_limit(traffic: Traffic, camera_m: float) -> tuple[float, float]:
    """The limit, and where its sign is."""
    for sign in traffic.signs:
        if sign.limit_mps and 0 < sign.along_m - camera_m < TOLD_WITHIN_M:
            return sign.limit_mps, sign.along_m
    return 0.0, math.inf


@kernel
def _edge(paved: Bvh, course: Records, along_m: float, sign: float) -> float:
    out_m = 1.0
    while out_m < WIDEST_ROAD_M:
        x, y, _ = pose_at(course, along_m, sign * out_m)
        if not touches(paved, x, y, 0.1):
            break
        out_m += EDGE_STEP_M
    return sign * (out_m - EDGE_STEP_M / 2)


def with_spare_items(items: Records, room: int) -> tuple[Bvh, Records]:
    """A hierarchy with spare items at its end, which may move since their groups always show."""
    bvh = build_bvh(join([items, np.zeros(room, items.dtype)], items.dtype))
    bvh.groups[len(items) // GROUP :, 2] = bvh.regions[len(items) // GROUP**2 :, 2] = 1e9
    return bvh, bvh.items[len(items) :]
