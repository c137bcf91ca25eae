"""The compiled batch for observations that need no detector: the true state, or pixels."""

from typing import Any

import numpy as np

from avgym.backends.sim.render.cab import paint_cab
from avgym.backends.sim.render.frame import new_canvas
from avgym.envs.compiled.step import step_queue_undetected
from avgym.envs.observation import pixels_of
from avgym.envs.privileged import PREVIEW_M
from avgym.envs.vector.compiled import CompiledVectorEnv


class StateVectorEnv(CompiledVectorEnv):
    """Nothing is drawn, so a road's scenery is built only for `render`."""

    _kernel, _has_scenery = staticmethod(step_queue_undetected), False
    _envs_per_thread = 256

    def _new_workspace(self) -> tuple[Any, ...]:
        return None, None, self.settings.scale * np.array(PREVIEW_M, np.float64)


class PixelVectorEnv(CompiledVectorEnv):
    _kernel = staticmethod(step_queue_undetected)

    def _new_workspace(self) -> tuple[Any, ...]:
        size = self.settings.frame
        if "_frames" not in vars(self):
            self._frames = np.zeros((self.num_envs, size[1], size[0], 3), np.uint8)
        return new_canvas(size, self.settings.camera.focal_px(size)), self._frames, None

    def _observation(self, index: int) -> Any:
        frame = self._frames[index]
        if self.envs[index].world.chassis.cab_sway_rad:
            paint_cab(frame, self.settings.camera)
        speed = self._queue.observations[index, :1].copy()
        return {"pixels": pixels_of(frame, self.settings.pixels), "speed": speed}

    def _observations(self) -> Any:
        in_cab = any(env.world.chassis.cab_sway_rad for env in self.envs)
        if in_cab or self.settings.frame != self.settings.pixels:
            pixels = np.array([self._observation(at)["pixels"] for at in range(self.num_envs)])
        else:
            pixels = self._frames.copy()
        return {"pixels": pixels, "speed": self._queue.observations[:, :1].copy()}
