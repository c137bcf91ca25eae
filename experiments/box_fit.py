"""How well the simulator's true boxes fit the pixels that change when their object is taken away.

It uses nothing of how the boxes are made: only the ordinary renderer, with and without each object.
"""

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import cv2
import numpy as np
import tyro
from numpy.typing import NDArray

from avgym.backends.objects import WITHIN_M
from avgym.backends.projection import Cuboid, Rectangle, axes_of, project
from avgym.backends.sim.render.frame import Canvas, new_canvas
from avgym.backends.sim.render.scene import PATCH
from avgym.backends.sim.render.sprites.traffic import HALO
from avgym.backends.sim.simulator import Simulator
from avgym.backends.sim.state import render_frame
from avgym.backends.sim.traffic.actor_billboards import (
    MOST_BILLBOARDS,
    MOST_SHADOWS,
    OUT_OF_SIGHT_M,
    ActorBuffers,
    place_actors,
)
from avgym.backends.sim.traffic.actors import Traffic
from avgym.core.agent import Observation
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym_agents.baseline import Baseline

KINDS = {
    "vehicles": "vehicle",
    "walkers": "pedestrian",
    "lights": "traffic_light",
    "signs": "traffic_sign",
}
UNHIDDEN_SHARE = 0.98
# Distances along the road differ a little from those through the air.
SURELY_WITHIN_M = WITHIN_M - 10


class Fit(NamedTuple):
    name: str
    along_m: float
    found: dict[str, Any] | None
    drawn: Rectangle | None
    """Round the pixels that it changes."""
    share: float
    """How many those are, of those that it would change with nothing else standing."""

    @property
    def iou(self) -> float:
        assert self.found and self.drawn
        return iou(tuple(self.found["bbox_2d"].values()), self.drawn)


def fits(env: DrivingEnv) -> Iterator[Fit]:
    """For each object near the camera in the latest frame, whether or not it has a box."""
    simulator, size = cast(Simulator, env.backend), env.settings.frame
    assert simulator.town
    traffic, camera_m = simulator.town.traffic, simulator.town.posed_for[1]
    canvas = new_canvas(size, simulator.world.mount.focal_px)
    empty = traffic._replace(**{kind: getattr(traffic, kind)[:0] for kind in KINDS})
    whole, bare = _shot(simulator, traffic, canvas), _shot(simulator, empty, canvas, False)
    objects, ids = {each["id"]: each for each in env.objects()}, itertools.count(1)
    for kind, name in KINDS.items():
        for index, record in enumerate(records := getattr(traffic, kind)):
            along_m = record["head_m" if kind == "lights" else "along_m"] - camera_m
            if not (found := objects.get(next(ids))) and not -10 < along_m < WITHIN_M:
                continue
            others = traffic._replace(**{kind: np.delete(records, index)})
            alone = empty._replace(**{kind: records[index : index + 1]})
            changed = (whole != _shot(simulator, others, canvas)).any(axis=2)
            most = (bare != _shot(simulator, alone, canvas, False)).any(axis=2).sum()
            x, y, width, height = cv2.boundingRect(changed.astype(np.uint8))
            drawn = (x, y, x + width, y + height) if width else None
            yield Fit(name, along_m, found, drawn, changed.sum() / max(most, 1))


def _shot(
    simulator: Simulator, traffic: Traffic, canvas: Canvas, scenery: bool = True
) -> NDArray[np.uint8]:
    """The shadows stay as they are, and the glare of lamps is left out."""
    assert simulator.town
    world, (_, camera_m, eye) = simulator.world, simulator.town.posed_for
    billboards = world.scene.billboards.items.copy()
    buffers = ActorBuffers(
        billboards[-MOST_BILLBOARDS:], np.zeros(MOST_SHADOWS, PATCH), np.zeros(2, np.int64)
    )
    place_actors(buffers, traffic, world.course, world.lighting, camera_m, eye)
    billboards["x_m"][billboards["sprite"] == HALO] = OUT_OF_SIGHT_M
    if not scenery:
        billboards["x_m"][:-MOST_BILLBOARDS] = OUT_OF_SIGHT_M
    scene = world.scene._replace(billboards=world.scene.billboards._replace(items=billboards))
    render_frame(world._replace(scene=scene), canvas)
    return canvas.frame.copy()


def iou(a: tuple[float, ...], b: tuple[float, ...]) -> float:
    both = math.prod(max(min(a[k + 2], b[k + 2]) - max(a[k], b[k]), 0) for k in (0, 1))
    return both / (sum((r[2] - r[0]) * (r[3] - r[1]) for r in (a, b)) - both)


def cuboid_of(found: dict[str, Any]) -> Cuboid:
    centre_m, extent_m, turn_deg = (list(part.values()) for part in found["bbox_3d"].values())
    return Cuboid(np.array(centre_m), np.array(extent_m), axes_of(*np.radians(turn_deg)))


def frames(env: DrivingEnv, seed: int, steps: int, every: int) -> Iterator[None]:
    """The baseline drives, and waits at every so many steps."""
    driver, (seen, _) = Baseline(), env.reset(seed=seed)
    for step in range(1, steps + 1):
        seen, _, failed, finished, _ = env.step(driver.act(Observation(env.entries, seen)))
        if failed or finished:
            return
        if step % every == 0:
            yield


def main(roads: int = 12, steps: int = 600, every: int = 20) -> None:
    """Heavy traffic in every weather, with the camera mounted up to 3 degrees off."""
    sim = {"traffic": "heavy", "variation": {"camera_angle_deg": 3.0}}
    env = make_env(settings := resolve_settings(task="traffic", config={"sim": sim}))
    every_fit, times_s = [], []
    for seed in range(roads):
        for _ in frames(env, seed, steps, every):
            for fit in fits(env):
                every_fit.append(fit)
                if fit.found and fit.drawn and fit.share >= UNHIDDEN_SHARE and fit.iou < 0.9:
                    print(f"road {seed}: {fit.name} {fit.found['bbox_2d']}, drawn at {fit.drawn}")
            began_s = time.process_time()
            env.objects()
            times_s.append(time.process_time() - began_s)
    boxed = [fit for fit in every_fit if fit.found]
    clear = [fit for fit in boxed if fit.drawn and fit.share >= UNHIDDEN_SHARE]
    groups = {name: [fit for fit in clear if fit.name == name] for name in KINDS.values()}
    for near_m in (0, 25, 50):
        groups[f"{near_m} to {near_m + 25} m"] = [
            fit for fit in clear if fit.found and 0 < fit.found["distance_m"] - near_m <= 25
        ]
    print("| unhidden | boxes | IoU ≥ 0.9 | least | 1st percentile | mean | mean of the 3D box |")
    print("|---|---|---|---|---|---|---|")
    focal_px = settings.camera.focal_px(settings.frame)
    for name, group in (groups | {"all": clear}).items():
        if not len(ious := np.array([fit.iou for fit in group])):
            continue
        loose = [
            iou(project(cuboid_of(fit.found), focal_px, settings.frame) or (0,) * 4, fit.drawn)
            for fit in group
            if fit.found and fit.drawn
        ]
        print(
            f"| {name} | {len(ious)} | {(ious >= 0.9).mean():.1%} | {ious.min():.2f} "
            f"| {np.quantile(ious, 0.01):.2f} | {ious.mean():.3f} | {np.mean(loose):.2f} |"
        )
    near = [fit for fit in every_fit if not fit.found and fit.along_m < SURELY_WITHIN_M]
    errors = [abs(fit.found["visible_share"] - min(fit.share, 1)) for fit in boxed if fit.found]
    print(f"\n{len(times_s)} frames and {len(boxed)} boxes")
    print(f"boxes whose object changes no pixel: {sum(not fit.drawn for fit in boxed)}")
    print(f"objects that half show and have no box: {sum(fit.share >= 0.5 for fit in near)}")
    print(f"mean error of visible_share: {np.mean(errors):.3f}")
    print(f"objects() takes {1e3 * np.median(times_s):.1f} ms of CPU time (median)")


if __name__ == "__main__":
    tyro.cli(main)
