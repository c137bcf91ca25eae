"""Record a person's or an agent's driving."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import tyro

from avgym._cli import advice, command
from avgym._cli.stopping import stop_on_signals
from avgym.cluster.options import ClusterOptions
from avgym.errors import BadValueError

if TYPE_CHECKING:
    from avgym.backends.realtime.spectator import Spectator
    from avgym.data.recorder import Recorder
    from avgym.envs.settings import Settings
    from avgym.evaluation.config import Config

AGENT_S = 600.0


@dataclass(frozen=True)
class Options(ClusterOptions):
    """Record a drive: each frame, and the action that answered it."""

    out: Annotated[Path, tyro.conf.arg(metavar="DIR")]
    """The recording's folder. If it holds a recording already, this adds to it."""
    driver: Annotated[str, tyro.conf.arg(metavar="human|AGENT")] = "human"
    """You, CARLA's `autopilot`, `baseline`, `pretrained`, a run folder, or FILE.py:Class."""
    steps: int | None = None
    """How many steps to record. By default an agent drives ten minutes, and you until you quit."""
    seed: int | None = None
    """Makes the roads repeatable. Each take in a folder still has roads of its own."""
    drop_key: Annotated[str, tyro.conf.arg(metavar="KEY")] = "Delete"
    """The key that drops the last few seconds while you drive in a game, as an X keysym name."""
    boxes: bool = False
    """Also store each frame's true objects, with their 2D and 3D boxes. For sim and carla."""


def main(options: Options) -> None:
    # These load numba and OpenCV, which --help should not wait for.
    from avgym.data.steps import HUMAN
    from avgym.envs.spectator import open_spectator
    from avgym.evaluation.config import read_config

    if options.steps is not None and options.steps < 1:
        raise BadValueError(f"--steps cannot be {options.steps}. Give 1 or more.")
    if options.seed is not None and options.seed < 0:
        raise BadValueError(f"--seed cannot be {options.seed}. Give 0 or more.")
    config = read_config(options.config, options.world_flags())
    if options.cluster is not None and options.driver == HUMAN:
        raise BadValueError("Only an agent can drive on a cluster. Add --driver baseline.")
    options.check_cluster(config.env)
    if options.boxes:
        config = _for_boxes(options, config)
    if options.driver != HUMAN:
        _record_agent(options, config)
    elif spectator := open_spectator(config.env, options.drop_key):
        _record_in_game(options, config.env, spectator)
    else:
        _record_in_window(options, config.env)


def _for_boxes(options: Options, config: Config) -> Config:
    from avgym.envs.boxes import with_boxes
    from avgym.evaluation.config import read_config

    if config.env.world.is_deserted and not (options.task or options.config):
        print("The lane task has nothing to box, so this records --task traffic.", file=sys.stderr)
        config = read_config(None, options.world_flags() | {"task": "traffic"})
    elif config.env.world.is_deserted:
        print(
            "warning: These roads have no traffic, lights or signs, so no frame will have a box. "
            "For some, give --task traffic or --traffic medium.",
            file=sys.stderr,
        )
    return config._replace(env=with_boxes(config.env))


def _record_agent(options: Options, config: Config) -> None:
    from avgym.envs.make import make_env
    from avgym.envs.worlds import require_ready
    from avgym.evaluation.autopilot import AUTOPILOT, AutopilotAgent
    from avgym.evaluation.demonstration import demonstrate, record_episodes
    from avgym.evaluation.drivers import Driver, load_driver, settings_for
    from avgym.view.progress import plain_console, progress

    if options.driver == AUTOPILOT and not config.env.world.has_autopilot:
        raise BadValueError("Only CARLA has an autopilot. Add --env carla, or use baseline.")
    driver = None if options.driver == AUTOPILOT else load_driver(options.driver, config)
    settings = settings_for([driver] if driver else [], config.env)
    settings = settings if driver else settings.with_table(settings.world.for_autopilot())
    steps = options.steps or round(AGENT_S / settings.step_s)
    require_ready(settings)
    with (
        options.open_cluster() as cluster,
        nullcontext() if cluster else closing(make_env(settings)) as env,
        _take(options.out, settings) as recorder,
        stop_on_signals() as stop,
        progress(plain_console(stderr=True), "steps", steps) as show,
    ):
        seed = _seed(options, recorder)
        if env:
            driver = driver or Driver(AUTOPILOT, AutopilotAgent(env))
            demonstrate(env, driver, recorder, steps, seed, show, stop, boxes=options.boxes)
        else:
            from avgym.cluster.episodes import spread_drives

            assert cluster and driver
            drives = spread_drives(cluster, config, driver, steps, seed, options.boxes, stop)
            record_episodes(drives, recorder, steps, show, stop)


def _record_in_game(options: Options, settings: Settings, spectator: Spectator) -> None:
    from avgym.evaluation.spectating import spectate
    from avgym.view.progress import plain_console

    with closing(spectator), _take(options.out, settings) as recorder, stop_on_signals() as stop:
        spectate(spectator, recorder, options.steps, plain_console(stderr=True).print, stop)


def _record_in_window(options: Options, settings: Settings) -> None:
    from avgym.envs.make import make_env
    from avgym.view.cockpit.session import drive

    with closing(make_env(settings, live=True)) as env, _take(options.out, settings) as recorder:
        seed = _seed(options, recorder)
        drive(env, None, recorder, steps=options.steps, seed=seed, boxes=options.boxes)


def _seed(options: Options, recorder: Recorder) -> int:
    import numpy as np

    from avgym.envs.seeds import next_seed

    entropy = None if options.seed is None else [options.seed, recorder.number]
    return next_seed(np.random.default_rng(entropy))


@contextmanager
def _take(folder: Path, settings: Settings) -> Iterator[Recorder]:
    """A new take. However it ends, the person is told what it holds."""
    from avgym.data.recorder import Recorder
    from avgym.data.steps import Header

    camera = settings.world.fitted_camera()
    recorder = Recorder(folder, Header.of(settings.model_copy(update={"camera": camera})))
    try:
        with closing(recorder), suppress(KeyboardInterrupt):
            yield recorder
    except Exception:
        if recorder.steps and recorder.path.exists():
            print(_summary(recorder))
        raise
    print(_summary(recorder) if recorder.steps else "Nothing was recorded.")


def _summary(recorder: Recorder) -> str:
    minutes, seconds = divmod(round(recorder.steps * recorder.header.step_s), 60)
    return (
        f"Recorded {recorder.steps:,} step{'s' * (recorder.steps != 1)} "
        f"({minutes} min {seconds} s, {recorder.size_bytes / 1e6:,.1f} MB) in {recorder.path}.\n"
        f"Next: {advice.python()} -m avgym.train --agent bc --demos {advice.words(recorder.folder)}"
    )


if __name__ == "__main__":
    command.run("record", Options, main)
