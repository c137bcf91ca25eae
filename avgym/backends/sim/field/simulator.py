"""The simulator on open ground. Its truth follows the posts of the chosen colour."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Records
from avgym.backends.backend import Controls, Reading
from avgym.backends.sim.episodes import FASTEST_START_MPS, Episodes
from avgym.backends.sim.field.branches import Branches
from avgym.backends.sim.field.routes import SHORTEST_ROUTE_M, Routes, generate_routes
from avgym.backends.sim.field.scenery import build_field_scene, field_atlas
from avgym.backends.sim.render.frame import Canvas, new_canvas
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.core.camera import Camera
from avgym.core.colours import COLOURS
from avgym.core.types import KMH, Size
from avgym.errors import BadValueError

START_MPS = 18 * KMH
"""The fastest start."""


class _FieldEpisodes(Episodes):
    routes: Routes
    colour: str

    def configure(self, settings: SimSettings) -> None:
        if settings.route_m < SHORTEST_ROUTE_M:
            raise BadValueError(
                f"A route of {settings.route_m:g} m has no room for a fork. "
                f"Make route_m {SHORTEST_ROUTE_M:g} or more."
            )
        super().configure(settings)

    def _road(
        self, rng: np.random.Generator, name: str, seed: int
    ) -> tuple[Records, Scene, None, dict[str, Any]]:
        self.colour = COLOURS[rng.integers(len(COLOURS))]
        self.routes = generate_routes(rng, self._settings.route_m)
        return self.routes.courses[self.colour], build_field_scene(self.routes, rng), None, {}


class Field(Simulator):
    def __init__(self, settings: SimSettings, camera: Camera, size: Size, step_s: float) -> None:
        super().__init__(settings, camera, size, step_s)
        self._episodes: _FieldEpisodes = _FieldEpisodes(settings, camera, size)

    @staticmethod
    def new_canvas(size: Size, focal_px: float, wanted: NDArray[np.bool_] | None = None) -> Canvas:
        return new_canvas(size, focal_px, wanted)._replace(atlas=field_atlas())

    @property
    def colour(self) -> str:
        return self._branches.colour

    @property
    def routes(self) -> Routes:
        return self._episodes.routes

    def reset(self, seed: int) -> Reading:
        conditions = self._new_world(seed)
        self.world.car["speed_mps"] *= START_MPS / FASTEST_START_MPS
        self._branches = Branches(self._episodes.routes, self._episodes.colour)
        reading = self._advance(Controls(0.0, 0.0), 0.0)
        return replace(reading, info={**reading.info, "conditions": conditions})

    def choose_colour(self, colour: str) -> None:
        self._branches.choose(colour, int(self.world.station[0]))
        self.world = self.world._replace(course=self._episodes.routes.courses[colour])

    def _advance(self, controls: Controls, duration_s: float) -> Reading:
        reading = super()._advance(controls, duration_s)
        assert reading.truth
        truth = self._branches.judge(reading.truth, self.world.car, int(self.world.station[0]))
        return replace(reading, truth=truth, info=self._branches.record)
