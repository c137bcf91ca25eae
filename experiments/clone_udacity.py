"""An image clone of a Udacity log, beside always predicting the mean, on its last fifth.

Run it as `python -m experiments.clone_udacity LOG_FOLDER`. Training never sees that fifth, not even
to decide when to stop.
"""

import tempfile
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import tyro

from avgym.core.agent import Observation
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from experiments.commands import run

SEEDS = (0, 1, 2)


def compare(log: Path, scratch: Path) -> None:
    run("convert", log, "--out", scratch / "all", quiet=True)
    (take,) = open_recording(scratch / "all")
    cut, steers = len(take) * 4 // 5, np.array([stored.step.steer for stored in take])
    with closing(Recorder(scratch / "first", take.header)) as recorder:
        for stored in islice(take, cut):
            recorder.add(stored.picture, stored.step)
    replay, config = Replay(take, ("lanes",)), read_config(None, {})
    last = [
        Observation(replay.entries, seen.vector, replay.birdseye(seen.frame))
        for seen in islice(replay, cut, None)
    ]
    guesses = {"always the mean": np.full(len(last), steers[:cut].mean())}
    for seed in SEEDS:
        out = scratch / f"clone-{seed}"
        flags = ("--demos", scratch / "first", "--image", "--episodes", 0, "--seed", seed)
        run("train", *flags, "--out", out, quiet=True)
        clone = load_driver(str(out), config).agent
        guesses[f"image clone, seed {seed}"] = np.array([clone.act(seen) for seen in last])[:, 0]
    for name, guess in guesses.items():
        print(f"{name}: steering RMSE {np.mean((guess - steers[cut:]) ** 2) ** 0.5:.3f}")


def main(log: Path, /) -> None:
    with tempfile.TemporaryDirectory() as folder:
        compare(log, Path(folder))


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
