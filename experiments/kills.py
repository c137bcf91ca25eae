"""Kill `train` and `record` at random moments: `python -m experiments.kills FOLDER`."""

import shutil
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tyro

from avgym import record, train
from avgym.data.recording import open_recording
from avgym.data.runs import run
from avgym.data.runs.checkpoint import CHECKPOINT_FILE, saved_steps
from avgym.errors import AvgymError
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver

EARLY_S = 0.02
"""A third of the kills come this soon after the folder appears, while its first files are made."""


@dataclass(frozen=True)
class Options:
    """After each kill, check what is left, and go on with it."""

    folder: tyro.conf.Positional[Path]
    kills: int = 200
    latest_s: float = 9.0
    """The others come up to this long after the folder appears; for `record`, a quarter of it."""


def _killed(words: list[object], out: Path, after_s: float) -> float:
    """The time of the kill."""
    line = [sys.executable, "-m", *map(str, words), "--out", str(out)]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
        while not out.exists() and job.poll() is None:
            time.sleep(0.001)
        time.sleep(after_s)
        job.kill()
    return time.time()


def _kill_train(out: Path, after_s: float) -> tuple[str, float]:
    """What became of it, and how many seconds of work were lost."""
    killed_s = _killed(["avgym.train"], out, after_s)
    saved, resumes = saved_steps(out), run.is_run(out)
    lost_s = killed_s - (out / CHECKPOINT_FILE).stat().st_mtime if saved else after_s
    train.main(train.Options(out=out, resume=resumes, steps=saved + 64, episodes=0))
    load_driver(str(out), resolve_config({}, {}))
    assert saved_steps(out) >= saved + 64
    how = "resumed" if saved else "resumed from step 0" if resumes else "started again"
    return f"train {how}", lost_s


def _kill_record(out: Path, after_s: float) -> tuple[str, float]:
    words: list[object] = ["avgym.record", "--driver", "baseline", "--steps"]
    killed_s = _killed([*words, 10**6], out, after_s)
    written_s = max((file.stat().st_mtime for file in out.iterdir()), default=killed_s)
    steps = _steps(out)
    record.main(record.Options(out=out, driver="baseline", steps=3))
    assert _steps(out) == steps + 3
    return f"record {'kept its steps' if steps else 'had no step yet'}", killed_s - written_s


def _steps(folder: Path) -> int:
    """Each is read, so that one which is damaged raises."""
    try:
        takes = open_recording(folder)
    except AvgymError:
        return 0
    return sum(stored.frame().size > 0 for take in takes for stored in take)


def main(options: Options) -> None:
    rng, outcomes = np.random.default_rng(0), Counter[str]()
    most_lost_s: dict[str, float] = {}
    for number in range(options.kills):
        kill, share = (_kill_record, 0.25) if number % 2 else (_kill_train, 1.0)
        after_s = rng.uniform(0, EARLY_S if number % 3 == 0 else options.latest_s * share)
        out = options.folder / f"kill-{number}"
        try:
            outcome, lost_s = kill(out, after_s)
            shutil.rmtree(out)
        except (AvgymError, AssertionError) as error:
            outcome, lost_s = f"FAILED, see {out}: {error}", 0.0
        outcomes[outcome] += 1
        most_lost_s[outcome] = max(most_lost_s.get(outcome, 0.0), lost_s)
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4} {outcome}; at most {most_lost_s[outcome]:.1f} s lost")


if __name__ == "__main__":
    main(tyro.cli(Options))
