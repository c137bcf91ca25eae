"""Drive agents through the same episodes, and compare them."""

from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import tyro

from avgym.core import command
from avgym.core.errors import AvgymError
from avgym.core.files import replacing
from avgym.core.world_options import WorldOptions

_AgentFlag = tyro.conf.arg(metavar="AGENT [AGENT ...]")


@dataclass(frozen=True)
class Options(WorldOptions):
    """Drive agents through the same episodes, which training never sees, and compare them."""

    agent: Annotated[list[list[str]], tyro.conf.UseAppendAction, _AgentFlag]
    """Each is `baseline`, a run folder, or FILE.py:Class."""
    episodes: int | None = None
    """How many episodes each agent drives: 20; 1 in a game, 3 in CARLA."""
    seed: int = 0
    """The first episode's seed; the others follow it."""
    video: Path | None = None
    """Film each agent's first episode into this file."""
    json: Path | None = None
    """Save the summaries and every episode's figures to this file."""


def main(options: Options) -> None:
    # These load numba and OpenCV, which --help should not wait for.
    from avgym.data.run_files import write_json
    from avgym.envs.make import make_env
    from avgym.envs.worlds import require_ready
    from avgym.evaluation.config import read_config
    from avgym.evaluation.drivers import load_driver, settings_for
    from avgym.evaluation.episode import unseen_seeds
    from avgym.evaluation.summary import report
    from avgym.training.recipe import recipe_for
    from avgym.view.comparison import filming, play_rounds
    from avgym.view.progress import plain_console
    from avgym.view.table import print_table

    names = [name for group in options.agent for name in group]
    if not names:
        raise AvgymError("Say who drives, as in --agent baseline runs/ppo-1 my_agent.py:MyAgent.")
    config = read_config(options.config, options.world_flags())
    usual = recipe_for(config.env.env, config.env.task).episodes
    seeds = unseen_seeds(options.seed, usual if options.episodes is None else options.episodes)
    drivers = [load_driver(name, config) for name in names]
    _check_outputs(options, [driver.file for driver in drivers])
    require_ready(config.env)

    rounds, stopped = [], None
    settings = settings_for(drivers, config.env)
    with closing(make_env(settings)) as env, filming(options.video, settings.step_s) as film:
        try:
            for rows in play_rounds(env, drivers, seeds, film):
                rounds.append(rows)
        except (KeyboardInterrupt, AvgymError) as error:
            if not rounds:
                raise
            stopped = error
    results = report(names, rounds, settings)
    try:
        if options.json:
            write_json(options.json, results)
    finally:
        print_table(plain_console(), results)
    if stopped:
        raise stopped


class _OnlyTryingError(Exception):
    """Abandons a draft."""


def _check_outputs(options: Options, agent_files: list[Path | None]) -> None:
    """Find out now, and not after the last episode, that an output cannot be written."""
    taken = [path.resolve() for path in (options.config, options.road, *agent_files) if path]
    for path in filter(None, (options.video, options.json)):
        if path.resolve() in taken:
            raise AvgymError(f"{path} is named twice and would be overwritten. Name another file.")
        taken.append(path.resolve())
        with suppress(_OnlyTryingError), replacing(path):
            raise _OnlyTryingError


if __name__ == "__main__":
    command.run("evaluate", Options, main)
