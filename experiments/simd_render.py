"""The CPU time of each vectorised stage of the renderer, beside that of its plain twin.

The twins are the loops in tests/backends/sim/plain_render.py, compiled by numba with the kernels'
options. They work in double precision, cull by group alone and do not prefetch, so the ratio is for
all of a stage's tuning and not only its vector instructions.
"""

import time
from collections import defaultdict
from typing import Any

import numba
import numpy as np
import tyro

from avgym._jit.kernel import pinned
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.render.scene import Bvh
from avgym.backends.sim.render.simd.billboards import draw_billboard
from avgym.backends.sim.render.simd.coverage import LAYERS, cover
from avgym.backends.sim.render.simd.culling import list_billboards
from avgym.backends.sim.render.simd.framebuffer import copy_to_rgb, index_rows
from avgym.backends.sim.render.simd.ground import draw_ground
from avgym.backends.sim.render.simd.sky import draw_sky
from avgym.backends.sim.render.view import FARTHEST_M
from avgym.core.types import Size
from tests.backends.sim import plain_render as plain

WEATHERS = ("clear", "rainy-night")


def _draw_billboards(bvh: Bvh, view: Any, lighting: Any, canvas: Any) -> None:
    for place in range(list_billboards(bvh, view, FARTHEST_M, canvas.framebuffer, canvas.queue)):
        item = bvh.items[int(canvas.queue[place, 1])]
        draw_billboard(item, view, lighting, canvas.atlas, canvas.framebuffer)


def main(size: Size = (320, 180), scenes: int = 12, repeats: int = 20) -> None:
    jit = numba.njit(fastmath=cover.targetoptions["fastmath"], error_model="numpy")  # type: ignore[attr-defined]
    billboards = jit(_draw_billboards)
    twins = [
        jit(getattr(plain, name)) for name in ["coverage", "ground", "sky", "billboards", "rgb"]
    ]
    times_us: defaultdict[str, list[list[float]]] = defaultdict(list)
    for seed in range(scenes):
        scene, view, lighting = plain.sample_scene(WEATHERS[seed % 2], seed, size)
        canvas, shares = new_canvas(size, view.focal_px), np.zeros((*size[::-1], LAYERS))
        pixels, sunny, frame = canvas.framebuffer, lighting.sunshine > 0, canvas.frame.copy()
        index_rows(pixels)
        ground, sky = (view, lighting, seed, canvas.ground), (view, lighting, canvas.sky)
        stages: dict[str, tuple[Any, ...]] = {
            "coverage": (cover, scene.patches, view, FARTHEST_M, sunny, pixels, canvas.coverage),
            "ground": (draw_ground, *ground, canvas.coverage, pixels, canvas.blocks),
            "sky": (draw_sky, *sky, canvas.bearings, pixels),
            "billboards": (billboards, scene.billboards, view, lighting, canvas),
            "copy to RGB": (copy_to_rgb, pixels, canvas.frame),
        }
        twin_calls = [
            (twins[0], scene.patches, view, sunny, shares),
            (twins[1], *ground, shares, frame),
            (twins[2], *sky, canvas.bearings, frame),
            (twins[3], scene.billboards, view, lighting, canvas.atlas, frame),
            (twins[4], pixels.colours, frame),
        ]
        best = [_least_us(calls, repeats) for calls in (list(stages.values()), twin_calls)]
        for name, *pair in zip(stages, *best, strict=True):
            times_us[name].append(pair)
    print("| stage | vectorised, µs | plain, µs | ratio |")
    for name, pairs in times_us.items():
        vectorised, twin = np.mean(pairs, axis=0)
        print(f"| {name} | {vectorised:.0f} | {twin:.0f} | {twin / vectorised:.1f} |")


def _least_us(calls: list[tuple[Any, ...]], repeats: int) -> list[float]:
    """The calls run in turn, since each stage needs what the one before it leaves."""
    ready = [(pinned(*call), call[1:]) for call in calls]
    least = [np.inf] * len(calls)
    for _ in range(repeats):
        for index, (function, arguments) in enumerate(ready):
            start_s = time.thread_time()
            function(*arguments)
            least[index] = min(least[index], 1e6 * (time.thread_time() - start_s))
    return least


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
