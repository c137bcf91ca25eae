"""Training runs, here or on a cluster, with a progress bar."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from rich.console import Console

from avgym._cli.stopping import Stop, StoppedError, stop_on_signals
from avgym.data.runs import run
from avgym.data.runs.checkpoint import read_checkpoint, saved_steps
from avgym.errors import AvgymError
from avgym.training.learner import COMPLETION, RETURN, Job
from avgym.training.loop import train
from avgym.training.plan import Plan, pretraining
from avgym.training.sweep import Run
from avgym.view.progress import progress

if TYPE_CHECKING:
    from avgym.cluster.jobs import Cluster

_AIDS = ("imitation_steps", "pedal_imitation_rate", "blind_lane_override", "recovery")
_COMPILE_NOTICE = "The first start compiles the kernels, which takes a while. Ctrl-C saves."


def learn_here(console: Console, folder: Path, plan: Plan, again: str) -> None:
    """`again` is the command that resumes."""
    init = plan.init
    if plan.record.pretrain_steps:
        with pretraining(folder, plan) as (init, first):
            _learn(console, init, first, None, again)
    _learn(console, folder, plan, init, again)


def learn_on(cluster: "Cluster", console: Console, runs: Sequence[Run], again: str) -> None:
    from avgym.cluster.training import spread_runs

    if not (due := [one for one in runs if _open(console, *one)]):
        return
    total = sum(one.plan.record.steps for one in due)
    done = sum(saved_steps(one.folder) for one in due)
    with stop_on_signals() as stop:
        console.print(_COMPILE_NOTICE)
        with progress(console, "steps", total, done) as bar:
            try:
                remarks = spread_runs(cluster, due, stop, lambda steps: bar(steps, ""))
            except AvgymError as error:
                if any(saved_steps(one.folder) for one in runs):
                    raise _resumable(error, again) from error
                raise
    if stop.is_set():
        steps = ", ".join(f"{saved_steps(one.folder):,}" for one in due)
        _exit_saved(console, f"step{'s' * (len(due) > 1)} {steps}", again, stop)
    for remark in remarks:
        console.print(remark)


def _learn(console: Console, folder: Path, plan: Plan, init: Path | None, again: str) -> None:
    record = plan.record

    def prepare(title: str, work: Iterator[int], total: int) -> None:
        with progress(console, "steps", total, lasting=False) as preparing:
            for count in work:
                if stop.is_set():
                    raise StoppedError
                preparing(count, title)

    def show(steps: int, figures: dict[str, float]) -> None:
        shown = ((RETURN, "return {:z.1f}"), (COMPLETION, "completion {:.2f}"))
        bar(steps, "  ".join(text.format(figures[key]) for key, text in shown if key in figures))

    with stop_on_signals() as stop:
        if not _open(console, folder, plan):
            return
        console.print("Ctrl-C saves.")
        settings, agents = plan.config
        start = init, read_checkpoint(folder)
        job = Job(settings, record.seed, record.steps, *start, folder, agents, prepare)
        with (
            closing(plan.learner.start(job)) as training,
            progress(console, "steps", record.steps, saved_steps(folder)) as bar,
        ):
            try:
                train(training, folder, stop, show)
            except AvgymError as error:
                if record.pretrain_steps or read_checkpoint(folder):
                    raise _resumable(error, again) from error
                raise
    if stop.is_set():
        _exit_saved(console, f"step {training.steps:,}", again, stop)
    for remark in getattr(training, "remarks", list)():
        console.print(remark)


def _open(console: Console, folder: Path, plan: Plan) -> bool:
    """Make the run ready to learn, and say so. False if it has nothing left to learn."""
    record, settings, done = plan.record, plan.config.env, saved_steps(folder)
    if done >= record.steps:
        if folder.name != run.PRETRAINING_FOLDER:
            console.print(
                f"{folder} already has {done:,} steps. To train on, ask for more --steps."
            )
        return False
    run.write_record(folder, record)
    # Files from before a run was extended would describe a policy that is gone.
    for name in (run.EVALUATION_FILE, run.VIDEO_FILE, run.REPORT_FILE):
        (folder / name).unlink(missing_ok=True)
    start = f"Resuming {folder} at step {done:,}" if done else f"Training {folder}"
    source = f", from {record.init}" if record.init else ""
    console.print(f"{start}: {record.agent} on {settings.env}, task {settings.task}{source}.")
    # Each of them works on the features.
    table = plan.config.agents[record.agent] if "features" in settings.observation else {}
    if aids := [f"{key} = {str(table[key]).lower()}" for key in _AIDS if table.get(key)]:
        console.print(f"It is helped by the baseline or by a rule: {', '.join(aids)}.")
    return True


def _resumable(error: AvgymError, again: str) -> AvgymError:
    return AvgymError(f"{error} The run is saved; go on with: {again}")


def _exit_saved(console: Console, where: str, again: str, stop: Stop) -> NoReturn:
    console.print(f"Saved at {where}. To go on:")
    console.print(f"  {again}")
    sys.exit(128 + stop.signal_number if stop.signal_number else 0)
