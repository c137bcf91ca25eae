"""Drive agents through the same episodes, and compare them."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import tyro

from avgym._cli import command
from avgym._io.outputs import check_outputs
from avgym.cluster.options import ClusterOptions
from avgym.errors import AvgymError

if TYPE_CHECKING:
    from avgym.envs.settings import Settings
    from avgym.evaluation.drivers import Driver
    from avgym.evaluation.episode import Row
    from avgym.evaluation.scenarios import Scenario

_FEWER_IN_A_MATRIX = 4
_AgentFlag = tyro.conf.arg(metavar="AGENT [AGENT ...]")


@dataclass(frozen=True)
class Options(ClusterOptions):
    """Drive agents through the same episodes, which training never sees, and compare them.

    For example: --agent baseline pretrained --weather night --video night.mp4
    """

    agent: Annotated[list[list[str]], tyro.conf.UseAppendAction, _AgentFlag]
    """One or more of `baseline`, `pretrained`, a run folder, Stable-Baselines3's model.zip,
    or FILE.py:Class."""
    episodes: int | None = None
    """Episodes for each agent; by default 20, 1 in a game, 3 in CARLA, 20 in each of the
    benchmark's scenarios, or 5 in others."""
    seed: int = 0
    """The first episode's seed; the others follow it."""
    video: Path | None = None
    """Film each agent's first episode into this file."""
    json: Path | None = None
    """Save the summaries and every episode's figures to this file."""
    report: Annotated[Path | None, tyro.conf.arg(metavar="OUT.html")] = None
    """Write a page with the comparison, its charts, and the frames before each failure."""
    scenarios: Annotated[str | None, tyro.conf.arg(metavar="benchmark|standard|FILE.toml")] = None
    """Drive a set of scenarios, or one part, as in benchmark:hard. If it is interrupted, the same
    command resumes."""


def main(options: Options) -> None:
    # These load numba and OpenCV, which --help should not wait for.
    from avgym.core.settings import read_toml
    from avgym.envs.worlds import require_ready
    from avgym.evaluation.config import read_config
    from avgym.evaluation.drivers import load_driver, settings_for, warn_of_another_goal
    from avgym.evaluation.episode import unseen_seeds
    from avgym.evaluation.matrix import Matrix
    from avgym.evaluation.scenarios import load_scenarios
    from avgym.training.recipe import recipe_for
    from avgym.view.comparison import filming, play_matrix, play_rounds

    names = [name for group in options.agent for name in group]
    if not names:
        raise AvgymError("Say who drives, as in --agent baseline runs/ppo-1 my_agent.py:MyAgent.")
    flags, traced, matrix = options.world_flags(), options.report is not None, None
    scenarios = [] if options.scenarios is None else load_scenarios(options.scenarios)
    table = read_toml(options.config) if options.config else {}
    said = options.reward_form or "reward_form" in table
    if not (said or (scenarios and scenarios[0].matrix.reward_form)):
        flags["reward_form"] = _reward_form_of(names)
    if scenarios:
        matrix = Matrix(scenarios, options.config, flags, traced)
    config = matrix.configs[0] if matrix else read_config(options.config, flags)
    options.check_cluster(config.env)
    usual = recipe_for(config.env.env, config.env.task).episodes
    if scenarios:
        usual = scenarios[0].matrix.episodes or max(usual // _FEWER_IN_A_MATRIX, 1)
    seeds = unseen_seeds(options.seed, usual if options.episodes is None else options.episodes)
    drivers = [load_driver(name, config) for name in names]
    inputs = options.config, *options.road_files, options.model, options.scenarios, options.profile
    outputs = options.video, options.json, options.report
    check_outputs(outputs, [*inputs, *(driver.file for driver in drivers)])
    goals = {one.env.goal.speed_kmh: one.env for one in (matrix.configs if matrix else [config])}
    for driver, env in product(drivers, goals.values()):
        warn_of_another_goal(driver, env)
    require_ready(config.env)

    settings = settings_for(drivers, config.env)
    with ExitStack() as stack:
        journal = stack.enter_context(matrix.journal(drivers)) if matrix else None
        with ExitStack() as driving:
            cluster = driving.enter_context(options.open_cluster())
            film = driving.enter_context(filming(options.video, settings.step_s))
            if matrix and journal:
                playing = play_matrix(matrix, drivers, seeds, journal, film, cluster)
            else:
                playing = play_rounds(config, drivers, seeds, film, traced, cluster)
            rounds, stopped = _gather(playing)
        _publish(options, drivers, rounds, settings, matrix.scenarios if matrix else ())
        if journal and stopped:
            print("Run the same command again to go on from here.", file=sys.stderr)
        elif journal:
            journal.finish()
    if stopped:
        raise stopped


def _reward_form_of(names: Sequence[str]) -> str | None:
    """Returns are of the product reward, if one of these agents learned from that."""
    from avgym.data import pretrained
    from avgym.evaluation.drivers import trained_under

    forms = [
        trained_under(one, "").get("reward_form") for one in names if not pretrained.is_named(one)
    ]
    return "product" if "product" in forms else None


def _gather(playing: Iterator[list[Row]]) -> tuple[list[list[Row]], BaseException | None]:
    """The finished rounds, and whatever cut the others short."""
    rounds: list[list[Row]] = []
    try:
        for rows in playing:
            rounds.append(rows)
    except (KeyboardInterrupt, AvgymError) as error:
        if not rounds:
            raise
        return rounds, error
    return rounds, None


def _publish(
    options: Options,
    drivers: Sequence[Driver],
    rounds: Sequence[list[Row]],
    settings: Settings,
    scenarios: Sequence[Scenario],
) -> None:
    from avgym.data.runs.files import write_json
    from avgym.evaluation.summary import report, without_traces
    from avgym.view.progress import plain_console
    from avgym.view.table import print_table

    names, runs = [driver.name for driver in drivers], [driver.run for driver in drivers]
    results = report(names, rounds, settings, runs, scenarios)
    try:
        if options.json:
            write_json(options.json, without_traces(results))
    finally:
        print_table(plain_console(), results)
    if options.report:
        from avgym.view.report.agents import write_agent_report

        write_agent_report(options.report, results)
        print(f"The report is in {options.report}.")


if __name__ == "__main__":
    command.run("evaluate", Options, main)
