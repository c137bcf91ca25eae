"""Train a driver, and compare it with the baseline."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import arg

from avgym.core import advice, command
from avgym.core.errors import AvgymError
from avgym.core.world_options import WorldOptions

# The imports inside functions load numba and OpenCV, which --help should not wait for.
if TYPE_CHECKING:
    from rich.console import Console

    from avgym.evaluation.summary import Report
    from avgym.training.plan import Plan

VIDEO_S = 30.0


@dataclass(frozen=True)
class Options(WorldOptions):
    """Train a driver, and compare it with the baseline. Ctrl-C saves; --resume goes on."""

    agent: Annotated[str | None, arg(metavar="METHOD")] = None
    """ppo (the default), bc to clone --demos (the default with them), or dagger."""
    demos: Annotated[tuple[Path, ...] | None, arg(metavar="DIR [DIR ...]")] = None
    """Recordings for bc or dagger to learn from."""
    image: bool = False
    """Clone from the bird's-eye picture too, through a small CNN."""
    teacher: Annotated[str | None, arg(metavar="AGENT")] = None
    """Who corrects dagger: baseline by default, pretrained, a run folder, or human."""
    steps: int | None = None
    """Env steps in all; the default depends on method, task and world. More extends a run."""
    seed: int | None = None
    """The same seed gives the same policy; 0 by default."""
    out: Path | None = None
    """The run folder; by default, a new one in runs/."""
    init: Annotated[Path | None, arg(metavar="RUN|pretrained")] = None
    """Start from this run's policy, or from `pretrained`, as a game and CARLA do by default."""
    resume: bool = False
    """Go on from the last checkpoint of --out, or of the newest run with these settings."""
    from_scratch: bool = False
    """In a game or CARLA, learn from nothing, instead of from the pretrained policy."""
    pretrain_steps: int | None = None
    """In a game or CARLA, start from a new policy that learns this long in the simulator."""
    episodes: int | None = None
    """Episodes in the closing comparison: 20; 1 in a game, 3 in CARLA. 0 leaves it out."""


def main(options: Options) -> None:
    from avgym.envs.worlds import is_built_in
    from avgym.training.plan import Request, begin, pretraining, resume
    from avgym.training.recipe import recipe_for
    from avgym.view.progress import plain_console

    for name, least in (("steps", 1), ("seed", 0), ("episodes", 0), ("pretrain-steps", 1)):
        if (value := getattr(options, name.replace("-", "_"))) is not None and value < least:
            raise AvgymError(f"--{name} cannot be {value}. Give {least} or more.")
    if options.from_scratch and (options.init or options.pretrain_steps):
        raise AvgymError(
            "--from-scratch starts from nothing. Leave out --init and --pretrain-steps."
        )
    request = Request(
        options.agent or ("bc" if options.demos and not options.resume else None),
        options.seed,
        options.steps,
        options.init,
        options.config,
        options.world_flags() | {"image": options.image or None},
        0 if options.from_scratch else options.pretrain_steps,
        {"demos": options.demos, "teacher": options.teacher},
    )
    console = plain_console()
    with (resume if options.resume else begin)(request, options.out) as (folder, plan):
        again = f"{advice.python()} -m avgym.train --out {shlex.quote(str(folder))} --resume"
        init = plan.init
        if plan.record.pretrain_steps:
            with pretraining(folder, plan) as (init, first):
                _learn(console, init, first, None, again)
        _learn(console, folder, plan, init, again)
        usual = recipe_for(plan.config.env.env, plan.config.env.task).episodes
        # Cloning a game's recordings needs no game, so it does not end by driving one unasked.
        if getattr(plan.learner, "offline", False) and not is_built_in(plan.config.env):
            usual = 0
        if episodes := usual if options.episodes is None else options.episodes:
            _compare(console, folder, plan, episodes)
    _suggest(console, folder, plan)


def _learn(console: "Console", folder: Path, plan: "Plan", init: Path | None, again: str) -> None:
    from avgym.core.stopping import StoppedError, stop_on_signals
    from avgym.data import run
    from avgym.data.run_checkpoint import read_checkpoint
    from avgym.training.learner import COMPLETION, RETURN, Job
    from avgym.training.loop import train
    from avgym.view.progress import progress

    record, settings = plan.record, plan.config.env
    checkpoint = read_checkpoint(folder)
    done = checkpoint.steps if checkpoint else 0
    if done >= record.steps:
        if folder.name != run.PRETRAINING_FOLDER:
            console.print(
                f"{folder} already has {done:,} steps. To train on, ask for more --steps."
            )
        return
    run.write_record(folder, record)
    # Files from before a run was extended would describe a policy that is gone.
    for name in (run.EVALUATION_FILE, run.VIDEO_FILE, run.REPORT_FILE):
        (folder / name).unlink(missing_ok=True)

    def prepare(title: str, work: Iterator[int], total: int) -> None:
        with progress(console, "steps", total, lasting=False) as preparing:
            for count in work:
                if stop.is_set():
                    raise StoppedError
                preparing(count, title)

    job = Job(
        settings, record.seed, record.steps, init, checkpoint, folder, plan.config.agents, prepare
    )

    def show(steps: int, figures: dict[str, float]) -> None:
        shown = ((RETURN, "return {:z.1f}"), (COMPLETION, "completion {:.2f}"))
        bar(steps, "  ".join(text.format(figures[key]) for key, text in shown if key in figures))

    with stop_on_signals() as stop:
        start = f"Resuming {folder} at step {done:,}" if done else f"Training {folder}"
        source = f", from {record.init}" if record.init else ""
        console.print(f"{start}: {record.agent} on {settings.env}, task {settings.task}{source}.")
        console.print("The first start compiles the kernels, which takes a while. Ctrl-C saves.")
        with (
            closing(plan.learner.start(job)) as training,
            progress(console, "steps", record.steps, done) as bar,
        ):
            try:
                train(training, folder, stop, show)
            except AvgymError as error:
                if record.pretrain_steps or read_checkpoint(folder):
                    raise AvgymError(f"{error} The run is saved; go on with: {again}") from error
                raise
    if stop.is_set():
        console.print(f"Saved at step {training.steps:,}. To go on:")
        console.print(f"  {again}")
        sys.exit(128 + stop.signal_number if stop.signal_number else 0)
    for remark in getattr(training, "remarks", list)():
        console.print(remark)


def _compare(console: "Console", folder: Path, plan: "Plan", episodes: int) -> None:
    from avgym.data.run import EVALUATION_FILE, VIDEO_FILE
    from avgym.data.run_files import write_json
    from avgym.envs.make import make_env
    from avgym.evaluation.drivers import Driver, load_driver, settings_for
    from avgym.evaluation.episode import unseen_seeds
    from avgym.evaluation.summary import report, without_traces
    from avgym.view.comparison import filming, play_rounds
    from avgym.view.table import print_table

    settings = plan.config.env
    trained = Driver(str(folder), plan.learner.load(folder, settings))
    drivers = [load_driver("baseline", plan.config), trained]
    console.print("Comparing it with the baseline, on episodes that it has not seen.")
    with (
        closing(make_env(settings_for(drivers, settings))) as env,
        filming(folder / VIDEO_FILE, settings.step_s, trained, VIDEO_S) as film,
    ):
        rounds = list(play_rounds(env, drivers, unseen_seeds(0, episodes), film, traced=True))
    results = report([driver.name for driver in drivers], rounds, settings, [None, folder])
    write_json(folder / EVALUATION_FILE, without_traces(results))
    print_table(console, results)
    console.print(f"\nWatch it drive: {folder / VIDEO_FILE}")
    _report(console, folder, results)


def _report(console: "Console", folder: Path, results: "Report") -> None:
    from avgym.data.run import REPORT_FILE

    try:
        from avgym.view.report.agents import write_agent_report

        write_agent_report(folder / REPORT_FILE, results)
    # The run is finished and saved, so nothing that goes wrong here may pass for its failure.
    except Exception as error:
        reason = error if isinstance(error, AvgymError) else repr(error)
        console.print(f"The run is saved, but its report was not written: {reason}")
    else:
        console.print(f"Read the report: {folder / REPORT_FILE}")


def _suggest(console: "Console", folder: Path, plan: "Plan") -> None:
    from avgym.data.run import SETTINGS_FILE
    from avgym.envs.settings import resolve_settings

    words = ["--agent", "baseline", str(folder)]
    if plan.config.env == resolve_settings():
        words += ["--weather", "rainy-night"]
    else:
        words += ["--config", str(folder / SETTINGS_FILE)]
    words += ["--video", str(folder / "comparison.mp4")]
    console.print(f"The policy is in {folder}. Next, try:")
    console.print(f"  {advice.python()} -m avgym.evaluate {shlex.join(words)}")


if __name__ == "__main__":
    command.run("train", Options, main)
