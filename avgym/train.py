"""Train a driver, and compare it with the baseline."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import arg

from avgym._cli import advice, command
from avgym.cluster.options import ClusterOptions
from avgym.errors import AvgymError

# The imports inside functions load numba and OpenCV, which --help should not wait for.
if TYPE_CHECKING:
    from rich.console import Console

    from avgym.cluster.jobs import Cluster
    from avgym.evaluation.summary import Report
    from avgym.training.plan import Plan, Request
    from avgym.training.sweep import Run

VIDEO_S = 30.0
_SWITCHES = ("blind_lane_override", "recovery")
_OF_THE_LEARNER = ("demos", "teacher", "imitation_steps", "pedal_imitation_rate", *_SWITCHES)


@dataclass(frozen=True)
class Options(ClusterOptions):
    """Train a driver, and compare it with the baseline. Ctrl-C saves; --resume goes on."""

    agent: Annotated[str | None, arg(metavar="METHOD")] = None
    """ppo (the default), bc to clone --demos (the default with them), or dagger."""
    demos: Annotated[tuple[Path, ...] | None, arg(metavar="DIR [DIR ...]")] = None
    """Recordings for bc or dagger to learn from."""
    image: bool = False
    """Clone from the bird's-eye picture too, through a small CNN."""
    teacher: Annotated[str | None, arg(metavar="AGENT")] = None
    """Who corrects dagger: baseline by default, pretrained, a run folder, or human."""
    imitation_steps: Annotated[int | None, arg(metavar="N")] = None
    """ppo: imitate the baseline for the first N steps. The lane task's default is 0."""
    pedal_imitation_rate: Annotated[float | None, arg(metavar="RATE")] = None
    """ppo: after each update, refit the pedal to the baseline's where traffic slows that."""
    blind_lane_override: bool | None = None
    """While no lane is seen, a rule holds the steering and brakes. On by default in a game."""
    no_blind_lane_override: bool = False
    """Turn that off."""
    recovery: bool | None = None
    """bc and dagger: add hand-written samples of steering back to the line. On by default."""
    no_recovery: bool = False
    """Turn that off."""
    steps: int | None = None
    """Env steps in all; the default depends on method, task and world. More extends a run."""
    seed: int | None = None
    """The same seed gives the same policy; 0 by default."""
    seeds: Annotated[tuple[int, ...] | None, arg(metavar="N [N ...]")] = None
    """Train one run for each of these seeds, and end with a table across them."""
    out: Path | None = None
    """The run folder, or that of the seeds' runs; by default, a new one in runs/."""
    init: Annotated[Path | None, arg(metavar="RUN|pretrained")] = None
    """Start from this run's policy, or from `pretrained`, as a game and CARLA do by default."""
    resume: bool = False
    """Go on from the last checkpoint of --out, or of the newest run with these settings."""
    from_scratch: bool = False
    """In a game or CARLA, learn from nothing, instead of from the pretrained policy."""
    pretrain_steps: int | None = None
    """In a game or CARLA, start from a new policy that learns this long in the simulator."""
    episodes: int | None = None
    """In the closing comparison; by default 20, 1 in a game, or 3 in CARLA. 0 leaves it out."""


def main(options: Options) -> None:
    from avgym.training.sweep import SUMMARY_FILE, seeds_in
    from avgym.view.learning import learn_here, learn_on
    from avgym.view.progress import plain_console

    request, seeds, console = _request(options), options.seeds, plain_console()
    if seeds is None and options.resume and options.out:
        seeds = tuple(seeds_in(options.out)) or None
    if seeds is not None and options.seed is not None:
        raise AvgymError("A sweep has --seeds. Leave out --seed.")
    with _open_runs(options, request, seeds) as runs:
        folder, plan = runs[0].folder.parent if seeds else runs[0].folder, runs[0].plan
        again = _again(options, folder, bool(seeds))
        episodes = _usual_episodes(plan) if options.episodes is None else options.episodes
        if seeds:
            (folder / SUMMARY_FILE).unlink(missing_ok=True)
        with options.open_cluster() as cluster:
            if cluster:
                learn_on(cluster, console, runs, again)
            else:
                for one in runs:
                    learn_here(console, *one, again)
            results = [
                _compare(console, one, episodes, cluster, alone=not seeds)
                for one in (runs if episodes else ())
            ]
        if seeds and results:
            _conclude(console, folder, runs, results)
    if seeds:
        console.print(f"The runs are in {folder}.")
    else:
        _suggest(console, folder, plan)


def _request(options: Options) -> "Request":
    from avgym.training.plan import Request

    for name, least in (("steps", 1), ("seed", 0), ("episodes", 0), ("pretrain-steps", 1)):
        if (value := getattr(options, name.replace("-", "_"))) is not None and value < least:
            raise AvgymError(f"--{name} cannot be {value}. Give {least} or more.")
    if options.from_scratch and (options.init or options.pretrain_steps):
        raise AvgymError(
            "--from-scratch starts from nothing. Leave out --init and --pretrain-steps."
        )
    return Request(
        options.agent or ("bc" if options.demos and not options.resume else None),
        options.seed,
        options.steps,
        options.init,
        options.config,
        options.world_flags() | {"image": options.image or None},
        0 if options.from_scratch else options.pretrain_steps,
        {name: getattr(options, name) for name in _OF_THE_LEARNER}
        | {name: False for name in _SWITCHES if getattr(options, f"no_{name}")},
        partial(_check_cluster, options),
    )


def _check_cluster(options: Options, plan: "Plan") -> None:
    from avgym.data.steps import HUMAN

    drives = not getattr(plan.learner, "offline", False) or options.episodes
    options.check_cluster(plan.config.env if drives else None)
    if options.cluster and plan.config.agents[plan.record.agent].get("teacher") == HUMAN:
        raise AvgymError(
            "You cannot correct a student that drives on a worker. Leave out --cluster."
        )


@contextmanager
def _open_runs(
    options: Options, request: "Request", seeds: Sequence[int] | None
) -> Iterator[list["Run"]]:
    from avgym.training.plan import begin, resume
    from avgym.training.sweep import Run, open_sweep

    if seeds is not None:
        with open_sweep(request, options.out, seeds, options.resume) as runs:
            yield runs
    else:
        with (resume if options.resume else begin)(request, options.out) as opened:
            yield [Run(*opened)]


def _again(options: Options, folder: Path, is_sweep: bool) -> str:
    words: list[object] = ["--out", folder, "--resume"]
    if is_sweep and options.resume:
        # A run takes note of more --steps only once its turn comes.
        words += ["--seeds", *options.seeds] if options.seeds else []
        words += ["--steps", options.steps] if options.steps else []
    words += ["--cluster", options.cluster] if options.cluster else []
    words += ["--send", *options.send] if options.send else []
    return f"{advice.python()} -m avgym.train {advice.words(*words)}"


def _usual_episodes(plan: "Plan") -> int:
    from avgym.training.recipe import recipe_for

    settings = plan.config.env
    # Cloning a game's recordings needs no game, so it does not end by driving one unasked.
    if getattr(plan.learner, "offline", False) and not settings.world.is_simulator:
        return 0
    return recipe_for(settings.env, settings.task).episodes


def _compare(
    console: "Console", run: "Run", episodes: int, cluster: "Cluster | None", alone: bool
) -> "Report":
    """A run that is not `alone` leaves the talking to the table across seeds."""
    from avgym.data.runs.files import write_json
    from avgym.data.runs.run import EVALUATION_FILE, VIDEO_FILE
    from avgym.evaluation.drivers import Driver, load_driver
    from avgym.evaluation.episode import unseen_seeds
    from avgym.evaluation.summary import report, without_traces
    from avgym.view.comparison import filming, play_rounds
    from avgym.view.table import print_table

    folder, config = run.folder, run.plan.config
    trained = Driver(str(folder), run.plan.learner.load(folder, config.env), run=folder)
    drivers, seeds = [load_driver("baseline", config), trained], unseen_seeds(0, episodes)
    # A game gives few steps and noisy rewards, so learning there can also do harm.
    start = None if config.env.world.is_simulator or cluster else _start_of(run)
    if start:
        drivers.append(Driver("its start", run.plan.learner.load(start, config.env), run=start))
    who = "it" if alone else folder
    console.print(f"Comparing {who} with the baseline, on episodes that it has not seen.")
    with filming(folder / VIDEO_FILE, config.env.step_s, trained, VIDEO_S) as film:
        rounds = list(play_rounds(config, drivers, seeds, film, True, cluster))
    results = report(
        [driver.name for driver in drivers], rounds, config.env, [one.run for one in drivers]
    )
    write_json(folder / EVALUATION_FILE, without_traces(results))
    if alone:
        print_table(console, results)
        console.print(f"\nWatch it drive: {folder / VIDEO_FILE}")
    if start:
        _warn_if_worse(console, folder, results)
    _report(console, folder, results)
    return without_traces(results)


def _start_of(run: "Run") -> Path | None:
    """The policy that it was fine-tuned from, if that can still be found."""
    from avgym.data.runs.run import PRETRAINING_FOLDER, is_run

    start = run.folder / PRETRAINING_FOLDER if run.plan.record.pretrain_steps else run.plan.init
    return start if start and is_run(start) else None


def _warn_if_worse(console: "Console", folder: Path, results: "Report") -> None:
    _, end, start = (agent["summary"]["return"] for agent in results["agents"])
    if end < start:
        console.print(
            f"{folder} ended worse than it began: a return of {end:.0f} against {start:.0f}. "
            "Keep to the policy that it started from, or compare them on more --episodes."
        )


def _conclude(
    console: "Console", folder: Path, runs: Sequence["Run"], results: Sequence["Report"]
) -> None:
    from avgym.data.runs.files import write_json
    from avgym.training.sweep import SUMMARY_FILE, across_seeds
    from avgym.view.table import print_sweep

    write_json(folder / SUMMARY_FILE, sweep := across_seeds(runs, results))
    print_sweep(console, sweep)


def _report(console: "Console", folder: Path, results: "Report") -> None:
    from avgym.data.runs.run import REPORT_FILE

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
    from avgym.data.runs.run import SETTINGS_FILE
    from avgym.envs.settings import resolve_settings

    words = ["--agent", "baseline", str(folder)]
    if plan.config.env == resolve_settings(reward_form="product"):
        words += ["--weather", "rainy-night"]
    else:
        words += ["--config", str(folder / SETTINGS_FILE)]
    words += ["--video", str(folder / "comparison.mp4")]
    console.print(f"The policy is in {folder}. Next, try:")
    console.print(f"  {advice.python()} -m avgym.evaluate {advice.words(*words)}")


if __name__ == "__main__":
    command.run("train", Options, main)
