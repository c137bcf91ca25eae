"""Draw the stages of `light` and `hough` for the docs, on the way to a simulated red light."""

from pathlib import Path
from typing import cast

import cv2
import gymnasium

from avgym.core.agent import Observation
from avgym.envs.env import DrivingEnv
from avgym.view.overlay import overlay
from avgym_agents.baseline import Baseline

IMAGES = Path(__file__).parents[1] / "docs" / "images"
NEAR_M = 24.0


def drive_to_a_red_light(env: DrivingEnv) -> None:
    for seed in range(1, 20):
        driver, (vector, _), over = Baseline(), env.reset(seed=seed), False
        while not over:
            vector, _, failed, finished, _ = env.step(driver.act(Observation(env.entries, vector)))
            situation, over = env.reading.situation, failed or finished
            if situation.light == "red" and 15 < situation.light_m < NEAR_M:
                return
    raise SystemExit("No red light was met. Try other seeds.")


def main() -> None:
    names = ["lanes", "light", "hough"]
    made = gymnasium.make(
        "avgym/Sim-v0", task="traffic", weather="clear", traffic="none", detectors=names
    )
    env = cast(DrivingEnv, made.unwrapped)
    drive_to_a_red_light(env)
    for name, finding in zip(names[1:], env.findings[1:], strict=True):
        picture = overlay(env.frame, [finding], stages=True)
        file = IMAGES / f"{name}-stages.jpg"
        cv2.imwrite(str(file), picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 88])


if __name__ == "__main__":
    main()
