"""Loading the agent that `--agent` names, and asking it for actions."""

import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from avgym._io import plugins
from avgym.core.agent import Agent, Observation
from avgym.core.settings import Table, read_toml
from avgym.core.types import Floats
from avgym.data import pretrained
from avgym.data.runs import run
from avgym.envs.action import checked
from avgym.envs.settings import Goal, Settings
from avgym.envs.tasks.registry import task_class
from avgym.errors import AvgymError, BadValueError, unknown
from avgym.evaluation.config import BASELINE, Config, build
from avgym.evaluation.sb3_model import load_sb3_actor

SB3_SUFFIX = ".zip"


class Driver(NamedTuple):
    name: str
    agent: Agent
    file: Path | None = None
    """The user's own file, if the agent came from one."""
    run: Path | None = None
    """The run folder, if it came from one."""


def is_learner(agent_class: object) -> bool:
    return hasattr(agent_class, "start") and hasattr(agent_class, "load")


def shipped_policy(settings: Settings) -> str:
    """What plain `pretrained` stands for."""
    return pretrained.policy_for(settings.task, settings.world.vehicle)


def load_driver(spec: str, config: Config) -> Driver:
    """`spec` is an installed agent's name, `pretrained`, a run, `model.zip` or `file.py:Class`."""
    path = pretrained.run_folder(spec, shipped_policy(config.env))
    if spec == BASELINE:
        return Driver(spec, _hand_tuned(config))
    if plugins.names_a_file(spec):
        return _from_file(spec, config)
    if spec.lower().endswith(SB3_SUFFIX) and not run.is_run(path):
        return Driver(spec, load_sb3_actor(path, config.env), path)
    if spec in plugins.installed("agents"):
        agent_class = plugins.load("agents", spec)
        if not is_learner(agent_class):
            return Driver(spec, _prepared(agent_class, config.agents.get(spec, {}), config))
        if not run.is_run(path):
            raise AvgymError(
                f"{spec} has to be trained first. Run `python -m avgym.train --agent {spec}`, "
                "then give its run folder to --agent."
            )
    path = run.folder_of(path)
    if os.sep in spec or os.path.lexists(path):
        return Driver(spec, _learner_of(path).load(path, config.env), run=path)
    known = [*plugins.installed("agents"), *map(str, run.list_runs()[:3]), "FILE.py:Class"]
    raise unknown("agent", spec, [pretrained.NAME, *known])


def settings_for(drivers: Iterable[Driver], settings: Settings) -> Settings:
    """With all that these agents need in the observation. By default, one needs the features."""
    observed, changes = set[str](settings.observation), Table()
    for agent in (driver.agent for driver in drivers):
        needs = getattr(agent, "observes", ["features"])
        observed.update([needs] if isinstance(needs, str) else needs)
        changes |= {"image": True} if getattr(agent, "needs_image", False) else {}
        size = getattr(agent, "pixels", None) if "pixels" in needs else None
        if size and changes.setdefault("pixels", size) != size:
            raise AvgymError("These agents see pixels at different sizes. Run them apart.")
    if not changes and observed == set(settings.observation):
        return settings
    return Settings.parse(settings.model_dump() | changes | {"observation": sorted(observed)})


def trained_under(spec: str, task: str) -> Table:
    """The settings that a run was trained with, as it saved them. Empty for other agents."""
    if spec.lower().endswith(SB3_SUFFIX):
        return {"reward_form": "product"}
    if pretrained.is_named(spec):
        task = spec.partition(":")[2].partition("-")[0] or task
        return {"goal": task_class(task).presets().get("goal", {})}
    folder = run.folder_of(Path(spec))
    with suppress(AvgymError):
        return read_toml(folder / run.SETTINGS_FILE) if run.is_run(folder) else {}
    return {}


def warn_of_another_goal(driver: Driver, settings: Settings) -> None:
    """A policy does not observe the goal: it drives at the speed that it was trained for."""
    goal = trained_under(driver.name, settings.task).get("goal") if driver.run else None
    trained_kmh = goal.get("speed_kmh", Goal().speed_kmh) if isinstance(goal, dict) else None
    if fastest_kmh := getattr(driver.agent, "speed_kmh", None):
        trained_kmh = min(fastest_kmh, settings.goal.speed_kmh)
    if isinstance(trained_kmh, int | float) and trained_kmh != settings.goal.speed_kmh:
        logging.getLogger("avgym").warning(
            f"{driver.name} was not made for this goal.speed_kmh: it aims at {trained_kmh:g} km/h, "
            f"and is judged against {settings.goal.speed_kmh:g}. Train one with these settings."
        )


def get_action(driver: Driver, observation: Observation, first: bool) -> Floats:
    """Its action as the env will take it. `first` is true at an episode's first step."""
    try:
        if first and hasattr(driver.agent, "reset"):
            driver.agent.reset()
        action = driver.agent.act(observation)
    except Exception as error:
        raise _fault(driver, error)  # noqa: B904
    try:
        return checked(action).clip(-1.0, 1.0)
    except BadValueError as error:
        raise _bad_action(driver, error) from None


def _fault(driver: Driver, error: Exception) -> Exception:
    """What to raise for an exception inside the driver."""
    if driver.file:
        return _blamed(error, driver.file)
    return AvgymError(f"{driver.name}: {error}") if isinstance(error, AvgymError) else error


def _bad_action(driver: Driver, error: AvgymError) -> AvgymError:
    """What to raise for an action that the env turned down."""
    code = getattr(driver.agent.act, "__code__", None)
    if driver.file and code and Path(code.co_filename) == driver.file.resolve():
        return AvgymError(f"{driver.file}, line {code.co_firstlineno}, in act: {error}")
    return AvgymError(f"{driver.name}: {error}")


def _hand_tuned(config: Config) -> Any:
    name = config.env.hand_tuned
    # People share a run's settings too, so these may not name a file to execute either.
    if name not in plugins.installed("agents"):
        raise unknown("hand_tuned agent", name, plugins.installed("agents"))
    if is_learner(agent_class := plugins.load("agents", name)):
        raise AvgymError(f"hand_tuned cannot be {name}, which has to be trained. Name another.")
    return _prepared(agent_class, config.agents.get(name, {}), config)


def _learner_of(folder: Path) -> Any:
    name = run.read_record(folder).agent
    # People share runs, so a run may name an installed learner, but never a file to execute.
    if name not in plugins.installed("agents") or not is_learner(plugins.load("agents", name)):
        raise AvgymError(f"{folder} was trained by {name!r}. Install the package that provides it.")
    return plugins.load("agents", name)


def _prepared(agent_class: Any, table: Table, config: Config) -> Any:
    agent = build(agent_class, table)
    if hasattr(agent, "prepare"):
        agent.prepare(config.env)
    return agent


def _from_file(spec: str, config: Config) -> Driver:
    agent_class = plugins.load("agents", spec)
    file = Path(spec.rpartition(":")[0])
    if not isinstance(agent_class, type) or not callable(getattr(agent_class, "act", None)):
        raise AvgymError(
            f"{spec} is not an agent. Make it a class with a method `act(self, observation)` "
            "that returns [steer, pedal]."
        )
    try:
        return Driver(spec, _prepared(agent_class, {}, config), file)
    except Exception as error:
        raise _blamed(error, file) from error


def _blamed(error: Exception, file: Path) -> AvgymError:
    line = " ".join(plugins.blame(error, file).split()).rstrip(".")
    stop = "" if line.endswith("?") else "."
    blamed = AvgymError(f"{line}{stop} AVGYM_DEBUG=1 shows the traceback.")
    blamed.__cause__ = error
    return blamed
