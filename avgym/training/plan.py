"""From what the user typed to the run that is started or resumed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from avgym.core import plugins
from avgym.core.errors import AvgymError
from avgym.core.settings import Table, merge, read_toml
from avgym.data import run
from avgym.evaluation.config import Config, build, full_table, resolve_config
from avgym.evaluation.drivers import is_learner
from avgym.training.learner import Learner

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


class Plan(NamedTuple):
    record: run.Record
    config: Config
    learner: Learner

    @property
    def table(self) -> Table:
        """The settings in the form that --config reads."""
        return self.config.env.model_dump(mode="json", exclude_none=True) | self.config.agents


@contextmanager
def begin(request: Request, out: Path | None) -> Iterator[tuple[Path, Plan]]:
    plan = _new_plan(request)
    if request.init:
        run.read_record(request.init)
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
        yield folder, asked


def _new_plan(request: Request) -> Plan:
    return _plan(request, {}, run.Record(agent=DEFAULT_AGENT, seed=0, steps=1), fresh=True)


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
    config = resolve_config(table, request.flags, request.config)
    config.agents.setdefault(name, full_table(name, {}))
    learner = build(learner_class, config.agents[name])
    record = run.Record(
        agent=name,
        seed=record.seed if request.seed is None else request.seed,
        steps=request.steps or (learner.default_steps if fresh else record.steps),
        init=str(request.init.resolve()) if request.init else record.init,
    )
    return Plan(record, config, learner)


def _learner_class(name: str) -> Any:
    # A file is never run from here: the name may come from a run that someone else made.
    found = None if plugins.names_a_file(name) else plugins.load("agents", name)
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
    """The first difference, other than in the number of steps."""
    old, new = (
        dict(_flatten(plan.record.model_dump(include={"agent", "seed", "init"}) | plan.table))
        for plan in (saved, asked)
    )
    for key in old | new:
        if old.get(key) != new.get(key):
            return f"{key} = {old.get(key)!r}, not {new.get(key)!r}"
    return None


def _flatten(table: Table, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
