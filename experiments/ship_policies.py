"""Replace the pretrained policies: `python -m experiments.ship_policies RUN [RUN ...]`.

Each run replaces the policy of its own task. docs/reference/agents.md says how to train them.
"""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import tyro

from avgym.data import pretrained
from avgym.data.runs import run
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.data.runs.files import write_json
from avgym.errors import AvgymError
from avgym.evaluation.config import read_config
from avgym.training.recipe import unlike_pretrained
from avgym_agents.policy.policy import DESCRIPTION_FILE, WEIGHTS_FILE, read_policy


@dataclass(frozen=True)
class Options:
    """Copy finished runs into configs/pretrained."""

    runs: tyro.conf.Positional[tuple[Path, ...]]


def ship(folder: Path, shelf: Path = pretrained.FOLDER) -> Path:
    record, checkpoint = run.read_record(folder), read_checkpoint(folder)
    config = read_config(folder / run.SETTINGS_FILE, {})
    if not checkpoint or checkpoint.steps < record.steps:
        raise AvgymError(f"{folder} is not finished. Go on with --resume.")
    if difference := unlike_pretrained(config, record.agent):
        raise AvgymError(f"{folder} has {difference}. Train with the task's own settings.")
    read_policy(folder, config.env)
    if record.init and not pretrained.is_named(record.init):
        parent = read_config(Path(record.init, run.SETTINGS_FILE), {}).env.task
        record = record.model_copy(update={"init": f"a {parent} run"})
    place = shelf / config.env.task
    place.mkdir(parents=True, exist_ok=True)
    for name in (DESCRIPTION_FILE, WEIGHTS_FILE):
        shutil.copyfile(folder / name, place / name)
    write_json(place / run.RECORD_FILE, record.model_dump())
    return place


def main(options: Options) -> None:
    try:
        for folder in options.runs:
            print(f"{folder} is now {ship(folder)}")
    except AvgymError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(tyro.cli(Options))
