"""Replace the pretrained policies: `python -m experiments.ship_policies RUN [RUN ...]`.

Each run replaces the policy of its own task and vehicle. docs/reference/agents.md has the commands.
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import tyro

from avgym.data import pretrained
from avgym.data.runs import run
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.data.runs.files import write_json
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.evaluation.config import read_config
from avgym.training.recipe import unlike_pretrained
from avgym_agents.policy.policy import read_policy, write_policy


@dataclass(frozen=True)
class Options:
    """Copy finished runs into configs/pretrained."""

    runs: tyro.conf.Positional[tuple[Path, ...]]


def ship(folder: Path, shelf: Path = pretrained.FOLDER) -> Path:
    record, checkpoint = run.read_record(folder), read_checkpoint(folder)
    config = read_config(folder / run.SETTINGS_FILE, {})
    if not checkpoint or checkpoint.steps < record.steps:
        raise AvgymError(f"{folder} is not finished. Go on with --resume.")
    env, usual = config.env, resolve_settings(task=config.env.task).goal.speed_kmh
    at_usual_speed = env.model_copy(
        update={"goal": env.goal.model_copy(update={"speed_kmh": usual})}
    )
    if difference := unlike_pretrained(config._replace(env=at_usual_speed), record.agent):
        raise AvgymError(f"{folder} has {difference}. Train with the task's own settings.")
    policy = read_policy(folder, env)
    if env.goal.speed_kmh != usual:
        policy = replace(policy, speed_kmh=env.goal.speed_kmh)
    if record.init and not pretrained.is_named(record.init):
        parent = read_config(Path(record.init, run.SETTINGS_FILE), {}).env.task
        record = record.model_copy(update={"init": f"a {parent} run"})
    place = shelf / (env.task if env.sim.vehicle == "car" else f"{env.task}-{env.world.vehicle}")
    write_policy(place, policy, env)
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
