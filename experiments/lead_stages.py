"""Draw the stages of `lead` for the docs, while following a simulated vehicle."""

from pathlib import Path
from typing import cast

import cv2
import gymnasium

from avgym.core.agent import Observation
from avgym.envs.env import DrivingEnv
from avgym.view.overlay import overlay
from avgym_agents.baseline import Baseline

FILE = Path(__file__).parents[1] / "docs" / "images" / "lead-stages.jpg"
NEAR_M = 18.0


def main() -> None:
    made = gymnasium.make(
        "avgym/Sim-v0",
        task="traffic",
        weather="clear",
        traffic="heavy",
        detectors=["lanes", "lead"],
    )
    env = cast(DrivingEnv, made.unwrapped)
    driver, (vector, _) = Baseline(), env.reset(seed=0)
    while env.reading.situation.lead_m > NEAR_M:
        vector, _, failed, finished, _ = env.step(driver.act(Observation(env.entries, vector)))
        if failed or finished:
            raise SystemExit("No vehicle came near. Try another seed.")
    picture = overlay(env.frame, env.findings[1:], stages=True)
    cv2.imwrite(str(FILE), picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 88])


if __name__ == "__main__":
    main()
