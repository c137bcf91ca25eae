"""The policies that come with avgym: run folders in `configs/pretrained`, as TASK[-VEHICLE]."""

import json
from importlib import resources
from pathlib import Path

from avgym.data.runs.run import is_run
from avgym.errors import AvgymError

NAME = "pretrained"
FOLDER = Path(str(resources.files("avgym_configs")), NAME)


def tasks() -> list[str]:
    """Those that have a policy."""
    return [name for name in _names() if "-" not in name]


def policy_for(task: str, vehicle: str | None) -> str:
    """The name of that vehicle's own policy if it has one, or else the task."""
    return own if (own := f"{task}-{vehicle}") in _names() else task


def speed_kmh(name: str) -> float | None:
    """What a policy with a speed limiter was made for. It suits any goal up to that."""
    speed: float | None = json.loads((FOLDER / name / "policy.json").read_bytes()).get("speed_kmh")
    return speed


def _names() -> list[str]:
    return sorted(folder.name for folder in FOLDER.glob("*") if is_run(folder))


def is_named(spec: str | Path) -> bool:
    """Whether `spec` is `pretrained` or `pretrained:TASK`. A user's run of that name wins."""
    return str(spec).partition(":")[0] == NAME and not is_run(Path(spec))


def name_for(task: str) -> str:
    return f"{NAME}:{task}"


def run_folder(spec: str | Path, task: str) -> Path:
    """The folder that a run's path stands for, or a pretrained policy's name in this task."""
    if not is_named(spec):
        return Path(spec)
    task = str(spec).partition(":")[2] or task
    if task not in _names():
        raise AvgymError(
            f"There is no pretrained policy for the task {task!r}, only for "
            f"{', '.join(tasks())}. Train one with `python -m avgym.train --task {task}` "
            f"and name its run folder, or borrow one, as in {name_for('lane')}."
        )
    return FOLDER / task
