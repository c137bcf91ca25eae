"""The tape figures in docs/results.md, and the picture in docs/guides/tape.md."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import tyro

from avgym.core.agent import Observation
from avgym.core.types import Image, Motion
from avgym.data.images import write_image
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.perception.tape.finder import TapeFinder
from avgym.view.overlay import overlay
from experiments.commands import run

# Settings were chosen on lower seeds.
FIRST_TRACK, TRACKS = 5000, 50
TIMED_FRAMES = 100


@dataclass(frozen=True)
class Options:
    """Time the tape detector, train PPO, and put it beside the tape agent on unseen tracks."""

    policy: Path | None = None
    """A finished run of `python -m avgym.train --task tape`, instead of a new one."""
    picture: Path | None = None
    """Only draw the detector's stages, into this file."""


def main(options: Options) -> None:
    finder, frames = _drive()
    motion = Motion(0.1, 0.0, 0.0)
    if options.picture:
        frame = max(frames, key=lambda frame: _clear_turn(finder, frame, motion))
        finder.reset()
        findings = [(finder, finder(frame, motion))]
        write_image(options.picture, overlay(frame, findings, stages=True))
        return
    start_s = time.process_time()
    for frame in frames * 5:
        finder(frame, motion)
    print(f"Detector: {200 * (time.process_time() - start_s) / len(frames):.2f} CPU ms a frame")
    with tempfile.TemporaryDirectory() as scratch:
        policy = options.policy or Path(scratch, "ppo")
        if not options.policy:
            cpu_s = run("train", "--task", "tape", "--episodes", 0, "--out", policy, quiet=True)
            print(f"Training: {cpu_s / 60:.1f} CPU minutes", flush=True)
        tracks = "--episodes", TRACKS, "--seed", FIRST_TRACK
        run("evaluate", "--task", "tape", "--agent", "tape", policy, *tracks)


def _drive() -> tuple[TapeFinder, list[Image]]:
    config = read_config(None, {"task": "tape", "floor": {"surface": "wood", "light": "daylight"}})
    env, driver = make_env(config.env), load_driver("tape", config)
    (seen, _), frames = env.reset(seed=0), list[Image]()
    while len(frames) < TIMED_FRAMES:
        seen = env.step(get_action(driver, Observation.of(env.entries, seen), not frames))[0]
        frames.append(env.frame.copy())
    return TapeFinder(config.env.camera), frames


def _clear_turn(finder: TapeFinder, frame: Image, motion: Motion) -> float:
    found = finder(frame, motion)
    return abs(found.steering_rad) * min(found.confidence) if found else 0.0


if __name__ == "__main__":
    main(tyro.cli(Options))
