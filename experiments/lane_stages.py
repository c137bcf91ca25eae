"""The pictures in docs/guides/lane-finding.md: both lane finders' stages on one frame."""

from pathlib import Path

import numpy as np
import tyro

from avgym.core.agent import Observation
from avgym.core.types import Motion, size_of
from avgym.data.images import write_image
from avgym.envs.make import gymnasium_env
from avgym.perception.lanes.finder import LaneFinder
from avgym.view import paint
from avgym.view.overlay import overlay
from avgym_agents.baseline import Baseline
from experiments.gallery import IMAGES

BEND_PER_M = 0.008
HEIGHT_PX = 270


def main(seed: int = 25, out: Path = IMAGES) -> None:
    """At the first bend of this seed's road."""
    env = gymnasium_env(weather="clear", frame=(640, 360), detectors=["lanes_textbook"])
    agent, (vector, info) = Baseline(), env.reset(seed=seed)
    while not info.get("end"):
        vector, *_, info = env.step(agent.act(Observation(env.entries, vector)))
        if env.reading.truth and abs(env.reading.truth.curvature_per_m) > BEND_PER_M:
            break
    frame, lanes = env.frame, LaneFinder(env.backend.camera)
    lanes(frame, Motion(0.0, 0.0, 0.0))
    warp, sobel, colour, histogram, fit = env.findings[0][0].stages(frame).values()
    rows = {
        "textbook-warp": (frame, warp),
        "textbook-thresholds": (sobel, colour),
        "textbook-fit": (histogram, fit, overlay(frame, env.findings)),
        "lane-stages": tuple(lanes.stages(frame).values()),
    }
    gap = np.full((HEIGHT_PX, 4, 3), 255, np.uint8)
    for name, panels in rows.items():
        fitted = [
            paint.resized(one, paint.fitted(size_of(one), (640, HEIGHT_PX))) for one in panels
        ]
        write_image(out / f"{name}.jpg", np.hstack([x for one in fitted for x in (gap, one)][1:]))


if __name__ == "__main__":
    tyro.cli(main)
