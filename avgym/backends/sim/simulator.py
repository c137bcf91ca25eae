"""The simulator as a backend."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym._jit.pinning import pinned_at_first_call
from avgym.backends.backend import OPEN_ROAD, Backend, Controls, Itinerary, Reading
from avgym.backends.objects import Objects
from avgym.backends.sim.episodes import Episodes, curvature_along
from avgym.backends.sim.extras import SimExtras
from avgym.backends.sim.objects import objects_among, objects_in
from avgym.backends.sim.render.cab import paint_cab
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.render.picture import Picture
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.state import SimState, advance, render_frame
from avgym.backends.sim.town.billboards import TownBillboards
from avgym.backends.sim.town.traffic import NetworkTraffic
from avgym.backends.sim.traffic.town import Town
from avgym.core.camera import Camera
from avgym.core.spans import Spans
from avgym.core.types import Floats, Image, Size


class Simulator(Backend):
    world: SimState
    """This episode's road, vehicle and weather."""
    town: Town | None = None
    """The traffic along a route that goes straight on."""
    network: NetworkTraffic | None = None
    """The traffic all over a map, on a route with turns."""
    new_canvas = staticmethod(new_canvas)
    _draws = _draws_all = True
    _spans: Spans | None = None
    _itinerary: Itinerary | None = None

    def __init__(self, settings: SimSettings, camera: Camera, size: Size, step_s: float) -> None:
        self.camera, self.route_m = camera, settings.route_m
        self._settings, self._size, self._step_s = settings, size, step_s
        self._episodes = Episodes(settings, camera, size)
        self.vehicle_width_m = self._episodes.chassis.width_m
        self._picture, self._is_whole = (
            Picture(self.new_canvas, size, self._episodes.focal_px),
            False,
        )
        # Every world of one simulator has the same type, and so has every canvas.
        self._move, self._render = pinned_at_first_call(advance), pinned_at_first_call(render_frame)

    def reset(self, seed: int) -> Reading:
        conditions = self._new_world(seed)
        on, plan, self.network = self._episodes.area, self._episodes.plan, None
        whole = self._episodes.map
        self._itinerary = whole.roads.planner.itinerary(plan) if whole and plan else None
        if on and plan:
            level = self._settings.traffic
            self.network = NetworkTraffic(self.world, plan, on.spots, on.signals, level, seed)
            self._billboards = TownBillboards(self.network)
            self.world = self.world._replace(scene=self._billboards.scene)
        elif self._settings.has_town:
            beside_m = self._episodes.lanes_beside(self.world.course)
            self.town = Town(self.world, beside_m, self._settings, seed)
            self.world = self.town.world
        return replace(self._advance(Controls(0.0, 0.0), 0.0), info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        return self._advance(controls, self._step_s)

    def configure(self, table: SimSettings) -> None:
        self._episodes.configure(table)
        self._settings, self.route_m = table, table.route_m

    def curvature_at(self, along_m: Floats) -> Floats:
        return curvature_along(self.world.course, along_m)

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        self.need_pixels(rows[:, None])

    def need_pixels(self, pixels: NDArray[np.bool_]) -> None:
        self._draws, self._draws_all = bool(pixels.any()), bool(pixels.all())
        self._picture = Picture(self.new_canvas, self._size, self._episodes.focal_px, pixels)
        self._is_whole = False

    def need_spans(self, spans: Spans | None) -> None:
        self._spans = spans

    def whole_frame(self) -> Image:
        if self._is_whole:
            return self._picture.frame.copy()
        whole = Picture(self.new_canvas, self._size, self._episodes.focal_px)
        render_frame(self.world, whole.canvas())
        return self.in_cab(whole.frame)

    def in_cab(self, frame: Image) -> Image:
        if self.world.chassis.cab_sway_rad:
            paint_cab(frame, self.camera)
        return frame

    def objects(self) -> Objects:
        if self.network:
            return objects_among(self.world, self._billboards.actors(), self._size)
        return objects_in(self.world, self.town, self._size) if self.town else []

    def itinerary(self) -> Itinerary | None:
        return self._itinerary

    def extras(self) -> SimExtras:
        return SimExtras(self, self.new_canvas)

    def _new_world(self, seed: int) -> dict[str, Any]:
        """Returns its conditions."""
        (self.world, conditions), self.town = self._episodes(seed), None
        self.vehicle_width_m = self.world.chassis.width_m
        self._drops = np.random.default_rng([seed, 4])
        return conditions

    def _advance(self, controls: Controls, duration_s: float) -> Reading:
        speed, collided, truth = self._move(self.world, controls, duration_s)
        situation = self.town.advance(truth, speed, duration_s) if self.town else OPEN_ROAD
        if self.network:
            situation = self.network.advance(truth, speed, duration_s)
            self._billboards.place(self.world)
        share = self._settings.variation.dropped_frames if duration_s else 0.0
        # A dropped frame's place is taken by the one before, so each must be drawn whole.
        spans, self._spans = None if self._settings.variation.dropped_frames else self._spans, None
        if self._draws and not (share and self._drops.random() < share):
            canvas = self._picture.canvas(spans)
            self._render(self.world, canvas)
            self.in_cab(canvas.frame)
            self._is_whole = self._draws_all and spans is None
        collided = collided or situation.hit is not None
        return Reading(self._picture.frame, speed, collided, truth, situation=situation)
