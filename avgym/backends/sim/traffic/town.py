"""A world with traffic in it: setting it up, moving it on, and saying what it demands of us."""

import math
from functools import cache

import numpy as np

from avgym.backends.backend import Situation, Truth
from avgym.backends.sim.render.scene import ASPHALT, CARD, GROUP, PATCH, Scene, Shelf, shelve
from avgym.backends.sim.roadside import touches
from avgym.backends.sim.scenery import join
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.traffic.cast import cast
from avgym.backends.sim.traffic.figures import MOST_CARDS, MOST_SHADOWS, Spot, Stage, pose_figures
from avgym.backends.sim.traffic.parts import CROSSING_M, RED, colour_of, pose_at
from avgym.backends.sim.traffic.props import props
from avgym.backends.sim.traffic.rules import Ego, hit_by, lead_of, limit_at, move
from avgym.backends.sim.world import World
from avgym.core.records import Records
from avgym.core.types import KMH, Floats

TOLD_WITHIN_M = 100.0
WIDEST_ROAD_M, EDGE_STEP_M = 30.0, 0.25
COLOURS = ("green", "yellow", "red")
_HITS = (None, "vehicle", "pedestrian")


class Town:
    posed_for: tuple[Ego, float, Spot]
    """As of the last `advance`: our vehicle, and its camera along the route and on the ground."""

    def __init__(self, world: World, beside_m: Floats, settings: SimSettings, seed: int) -> None:
        # A stream of its own, so that a seed keeps its road and weather with or without traffic.
        rng, course = np.random.default_rng([seed, 1]), world.course
        patches = world.scene.patches.items
        paved = shelve(patches[patches["layer"] == ASPHALT])

        @cache
        def edges(along_m: float) -> tuple[float, float]:
            return _edge(paved, course, along_m, -1.0), _edge(paved, course, along_m, 1.0)

        self.traffic = cast(rng, course, beside_m, edges, settings.traffic, settings.signals)
        cards, paint = props(rng, self.traffic, course, edges, world.look.headlights > 0.5)
        ground, shadows = _with_room(join([patches, paint], PATCH), MOST_SHADOWS)
        standing, figures = _with_room(join([world.scene.cards.items, cards], CARD), MOST_CARDS)
        self.world = world._replace(scene=Scene(ground, standing))
        self._stage = Stage(figures, shadows, np.zeros(2, np.int64))
        self._lights: list[tuple[float, ...]] = self.traffic.lights.tolist()
        self._limits = [(sign[0], sign[3]) for sign in self.traffic.signs.tolist() if sign[3]]
        self._nose_m = -math.inf

    def advance(self, truth: Truth, speed_mps: float, duration_s: float) -> Situation:
        """Call it after our own vehicle has moved, and before the picture is taken."""
        world, traffic, chassis = self.world, self.traffic, self.world.chassis
        ego = Ego(truth.progress_m, -truth.offset_m, speed_mps, chassis.length_m, chassis.width_m)
        move(traffic, world.course, ego, duration_s)
        camera_m, nose_m = ego.along_m + chassis.camera_ahead_m, ego.along_m + chassis.length_m / 2
        eye = pose_at(world.course, camera_m, ego.right_m)[:2]
        pose_figures(self._stage, traffic, world.course, world.look, camera_m, eye)
        self.posed_for = ego, camera_m, eye

        gap_m, lead_mps = lead_of(traffic, ego)
        situation = Situation(
            limit_mps=limit_at(traffic, ego.along_m),
            gap_m=gap_m,
            lead_m=gap_m + nose_m - camera_m,
            lead_mps=lead_mps,
            hit=_HITS[hit_by(traffic, ego)],
        )
        for number, (line_m, *_) in enumerate(self._lights):
            if 0 < line_m + CROSSING_M - camera_m < TOLD_WITHIN_M:
                colour = colour_of(traffic.lights[number], traffic.clock_s[0])[0]
                situation = situation._replace(
                    light=COLOURS[colour],
                    light_m=line_m + CROSSING_M - camera_m,
                    stop_line_m=line_m - nose_m if nose_m <= line_m else math.inf,
                    ran_red=colour == RED and self._nose_m <= line_m < nose_m,
                )
                break
        for along_m, limit_mps in reversed(self._limits):
            if 0 < along_m - camera_m < TOLD_WITHIN_M:
                situation = situation._replace(
                    sign_kmh=round(limit_mps / KMH), sign_m=along_m - camera_m
                )
        self._nose_m = max(self._nose_m, nose_m)
        return situation


def _edge(paved: Shelf, course: Records, along_m: float, sign: float) -> float:
    out_m = 1.0
    while out_m < WIDEST_ROAD_M and touches(
        paved, *pose_at(course, along_m, sign * out_m)[:2], 0.1
    ):
        out_m += EDGE_STEP_M
    return sign * (out_m - EDGE_STEP_M / 2)


def _with_room(items: Records, room: int) -> tuple[Shelf, Records]:
    """A shelf with spare items at its end, which are looked at wherever they move to."""
    shelf = shelve(join([items, np.zeros(room, items.dtype)], items.dtype))
    shelf.groups[len(items) // GROUP :, 2] = shelf.regions[len(items) // GROUP**2 :, 2] = 1e9
    return shelf, shelf.items[len(items) :]
