"""From what the user typed to the run that is started or resumed."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from avgym._io import plugins
from avgym.backends.world import SIMULATOR
from avgym.core.settings import Table, merge, read_toml
from avgym.data import pretrained
from avgym.data.recording import first_header
from avgym.data.runs import run
from avgym.envs.worlds import require_ready
from avgym.errors import AvgymError
from avgym.evaluation.config import Config, build, full_table, resolve_config, settings_model
from avgym.evaluation.drivers import is_learner, shipped_policy
from avgym.training.learner import Learner
from avgym.training.recipe import pretraining_table, recipe_for, why_pretrain

DEFAULT_AGENT = "ppo"


@dataclass(frozen=True)
class Request:
    """None stands for "not said": a new run takes the default, a resumed one what it had."""

    agent: str | None
    seed: int | None
    steps: int | None
    init: Path | None
    config: Path | None
    flags: Mapping[str, Any]
    pretrain_steps: int | None = None
    """0 to start from nothing."""
    own: Mapping[str, Any] = field(default_factory=dict)
    """Flags that are keys of the learner's table."""
    check: Callable[["Plan"], None] = lambda plan: None
    """May refuse the plan, before the world is asked whether it is ready."""


class Plan(NamedTuple):
    record: run.Record
    config: Config
    learner: Learner

    @property
    def table(self) -> Table:
        """The settings in the form that --config reads."""
        return self.config.env.model_dump(mode="json", exclude_none=True) | self.config.agents

    @property
    def init(self) -> Path | None:
        """The folder of the policy that it starts from, unless it pre-trains its own."""
        init = self.record.init
        return pretrained.run_folder(init, self.config.env.task) if init else None


@contextmanager
def begin(request: Request, out: Path | None) -> Iterator[tuple[Path, Plan]]:
    plan = _new_plan(request)
    if plan.init:
        run.read_record(plan.init)
    request.check(plan)
    _require_world(plan)
    if plan.record.pretrain_steps and not request.pretrain_steps:
        reason = why_pretrain(plan.config, plan.record.agent)
        logging.getLogger("avgym").warning(f"{reason}, so one first learns in the simulator.")
    with run.create_run(out, plan.record.agent, plan.record, plan.table) as folder:
        yield folder, plan


@contextmanager
def resume(request: Request, out: Path | None) -> Iterator[tuple[Path, Plan]]:
    folder = out or _find_run(request)
    if not run.is_run(folder):
        raise AvgymError(f"{folder} holds no run to resume. Leave out --resume to start one.")
    with run.open_run(folder):
        saved = _saved_plan(folder)
        asked = _continued(saved, request)
        if conflict := _conflict(saved, asked):
            raise AvgymError(
                f"{folder} was started with {conflict}. Resume it unchanged, "
                f"or start a new run from its policy with --init {folder}."
            )
        request.check(asked)
        _require_world(asked)
        if asked.table != saved.table:
            run.write_settings(folder, asked.table)
        yield folder, asked


@contextmanager
def pretraining(folder: Path, plan: Plan) -> Iterator[tuple[Path, Plan]]:
    """The simulator run that the run in `folder` starts from, new or as far as it has got."""
    record, inner = plan.record, folder / run.PRETRAINING_FOLDER
    if run.is_run(inner):
        with run.open_run(inner):
            yield inner, _saved_plan(inner)
        return
    # The game's pace of learning is wrong for the simulator; the rest of the user's table holds.
    settings = plan.config.env
    kind = settings.task, settings.observation[0]
    pace = recipe_for(settings.env, *kind).table_for(record.agent, fine_tuning=True)
    pace |= recipe_for(SIMULATOR, *kind).table_for(record.agent, fine_tuning=False)
    own = {key: value for key, value in plan.config.agents[record.agent].items() if key not in pace}
    table = pretraining_table(plan.config.env) | {record.agent: own}
    request = Request(record.agent, record.seed, record.pretrain_steps, None, None, {})
    first = _plan(request, table, record, fresh=True)
    with run.create_run(inner, record.agent, first.record, first.table):
        yield inner, first


def _require_world(plan: Plan) -> None:
    if not getattr(plan.learner, "offline", False):
        require_ready(plan.config.env)


def _new_plan(request: Request) -> Plan:
    # Release 1's runs have no such key, and go on with the sum that they began with.
    table = {"reward_form": "product"}
    return _plan(request, table, run.Record(agent=DEFAULT_AGENT, seed=0, steps=1), fresh=True)


def _saved_plan(folder: Path) -> Plan:
    record = run.read_record(folder)
    return _plan(Request(None, None, None, None, folder / run.SETTINGS_FILE, {}), {}, record)


def _continued(saved: Plan, request: Request) -> Plan:
    return _plan(request, saved.table, saved.record)


def _plan(request: Request, table: Table, record: run.Record, fresh: bool = False) -> Plan:
    """Lay the request over a table and a record."""
    name = request.agent or record.agent
    learner_class = _learner_class(name)
    table = merge(table, read_toml(request.config) if request.config else {})
    table = _with_own_flags(table, name, learner_class, request.own)
    config = resolve_config(table, request.flags, request.config)
    if config.env.split:
        raise AvgymError(
            "train keeps to training's roads, and ends on evaluation's. Take out split."
        )
    kind, pretrain_steps = (config.env.task, config.env.observation[0]), request.pretrain_steps
    recipe = recipe_for(config.env.env, *kind)
    if getattr(learner_class, "imitates", False):
        recipe = recipe.model_copy(update={"steps": None, "pretrain_vehicle": None})
    if pretrain_steps and (request.init or not recipe.pretrain_vehicle):
        raise AvgymError("This run has no pre-training. Leave out --pretrain-steps.")
    init = _init_name(request.init, shipped_policy(config.env)) if request.init else record.init
    if pretrain_steps == 0:
        init = None
    elif pretrain_steps is None and not fresh:
        pretrain_steps = record.pretrain_steps
    elif pretrain_steps is None and recipe.pretrain_vehicle and not init:
        config.agents[name] = full_table(name, table.get(name, {}), request.config)
        if why_pretrain(config, name):
            pretrain_steps = recipe_for(SIMULATOR, *kind).steps or learner_class.default_steps
        else:
            init = pretrained.name_for(shipped_policy(config.env))
    # A saved run has every key of its day. For a later key, the default is what it trained with.
    pace = recipe.table_for(name, fine_tuning=bool(init or pretrain_steps)) if fresh else {}
    config.agents[name] = full_table(name, merge(pace, table.get(name, {})), request.config)
    if (servers := config.env.world.each_server()) and "n_envs" in config.agents[name]:
        config.agents[name]["n_envs"] = len(servers)
    learner = build(learner_class, config.agents[name])
    usual_steps = recipe.steps_of.get(name) or recipe.steps or learner.default_steps
    record = run.Record(
        agent=name,
        seed=record.seed if request.seed is None else request.seed,
        steps=request.steps or (usual_steps if fresh else record.steps),
        init=init,
        pretrain_steps=pretrain_steps or None,
    )
    return Plan(record, config, learner)


def _init_name(init: Path, task: str) -> str:
    """The same from any working folder, and for a pretrained policy from any install."""
    if pretrained.is_named(init):
        return pretrained.name_for(pretrained.run_folder(init, task).name)
    return str(init.resolve())


def _with_own_flags(table: Table, name: str, learner_class: Any, flags: Mapping[str, Any]) -> Table:
    given = {key: value for key, value in flags.items() if value is not None}
    model = settings_model(learner_class)
    for key in given:
        if not model or key not in model.model_fields:
            flag = f"--{key.replace('_', '-')}"
            raise AvgymError(f"{name} has no use for {flag}. Leave it out, or change --agent.")
    if demos := given.get("demos"):
        # A clone needs the detectors that show what its driver was answering.
        # People share recordings, so one never names a file to execute.
        task = first_header(demos[0]).task
        table = table if plugins.names_a_file(task) else {"task": task} | table
        given["demos"] = [str(path.resolve()) for path in demos]
    return merge(table, {name: given}) if given else table


def _learner_class(name: str) -> Any:
    # A file is never run from here: the name may come from a run that someone else made.
    drives_only = plugins.names_a_file(name) or pretrained.is_named(name)
    found = None if drives_only else plugins.load("agents", name)
    if not is_learner(found):
        raise AvgymError(
            f"{name} is not an installed learner. To see it drive, run `python -m avgym.evaluate "
            f"--agent {name}`; to train, use --agent {DEFAULT_AGENT}."
        )
    return found


def _find_run(request: Request) -> Path:
    """The newest run that this very command started, or else the newest that it fits."""
    new = _new_plan(request)
    ranked = []
    for folder in run.list_runs():
        with suppress(AvgymError):
            task = str(read_toml(folder / run.SETTINGS_FILE).get("task"))
            # Reading its settings would run that file, and this may be someone else's run.
            if plugins.names_a_file(task) and task != new.config.env.task:
                continue
            saved = _saved_plan(folder)
            if not _conflict(saved, _continued(saved, request)):
                rank = (not _conflict(saved, new), saved.record.steps == new.record.steps)
                ranked.append((rank, folder))
    if not ranked:
        raise AvgymError(
            f"No run in {run.RUNS}/ has these settings. Name one with --out, "
            "or leave out --resume to start one."
        )
    return max(ranked, key=lambda pair: pair[0])[1]


def _conflict(saved: Plan, asked: Plan) -> str | None:
    """The first difference, other than in the number of steps or in the servers."""
    old, new = (
        dict(_flatten(plan.record.model_dump(exclude={"steps", "versions"}) | plan.table))
        for plan in (saved, asked)
    )
    env = saved.config.env
    free = {f"{env.env}.{key}" for key in env.world.connection_keys}
    if env.world.each_server():
        free.add(f"{saved.record.agent}.n_envs")
    for key in old | new:
        if key not in free and old.get(key) != new.get(key):
            return f"{key} = {old.get(key)!r}, not {new.get(key)!r}"
    return None


def _flatten(table: Table, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
