"""The simulator as a backend."""

import numpy as np
from numpy.typing import NDArray

from avgym.backends.backend import Controls, Reading
from avgym.backends.sim.episodes import Episodes
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.world import World, advance, photograph
from avgym.core.camera import Camera
from avgym.core.types import Image, Size


class Simulator:
    world: World

    def __init__(self, settings: SimSettings, camera: Camera, size: Size, step_s: float) -> None:
        self.camera, self.route_m = camera, settings.route_m
        self._size, self._step_s = size, step_s
        self._episodes = Episodes(settings, camera, size)
        self.vehicle_width_m = self._episodes.chassis.width_m
        self._canvas = self._whole = new_canvas(size, self._episodes.focal_px)

    def reset(self, seed: int) -> Reading:
        self.world, conditions = self._episodes(seed)
        speed, _, truth = advance(self.world, Controls(0.0, 0.0), 0.0)
        photograph(self.world, self._canvas)
        return Reading(self._canvas.frame, speed, truth=truth, info={"conditions": conditions})

    def step(self, controls: Controls) -> Reading:
        speed, collided, truth = advance(self.world, controls, self._step_s)
        photograph(self.world, self._canvas)
        return Reading(self._canvas.frame, speed, collided, truth)

    def hold(self) -> None:
        """It moves only when it is stepped."""

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        focal_px = self._episodes.focal_px
        self._canvas = self._whole if rows.all() else new_canvas(self._size, focal_px, rows)

    def whole_frame(self) -> Image:
        if self._canvas is not self._whole:
            photograph(self.world, self._whole)
        return self._whole.frame.copy()

    def close(self) -> None:
        """It holds nothing but memory."""
