"""Check that an env can be driven, and say how to put right whatever is missing."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from tyro.conf import UseAppendAction, arg

from avgym.backends.check import Check, Verdict, failed, passed, skipped, warned
from avgym.core import command
from avgym.core.errors import AvgymError

if TYPE_CHECKING:
    from avgym.backends.ets2.settings import Ets2Settings
    from avgym.core.camera import Camera
    from avgym.core.types import Image
    from avgym.envs.settings import Settings

_SIM_STEPS = 20
_LOOKS = 5
_COLOURS = {"OK": "green", "WARNING": "yellow", "FAILED": "bold red", "SKIPPED": "dim"}


@dataclass(frozen=True)
class Options:
    """Check that an env can be driven, and say how to put right whatever is missing."""

    env: Annotated[str | None, arg(metavar="WORLD")] = None
    """sim (the default), ets2, carla, game, or your backend as FILE.py:Class."""
    controller: Literal["uinput", "plugin"] | None = None
    """ETS2: a virtual joystick (the default), or the controller plugin."""
    config: Path | None = None
    """A TOML file of settings."""
    server: Annotated[
        tuple[tuple[str, ...], ...], UseAppendAction, arg(metavar="HOST:PORT [HOST:PORT ...]")
    ] = ()
    """CARLA: the servers to check; 127.0.0.1:2000 by default."""
    town: str | None = None
    """CARLA: the map to load; Town04 by default."""
    profile: Annotated[str | None, arg(metavar="NAME|FILE.toml")] = None
    """--env game: which game; torcs by default. It is started, and driven for a few metres."""
    fix: bool = False
    """ETS2: switch the console on and relative steering off, with backups. Quit the game first."""
    bind: bool = False
    """ETS2: wiggle one axis at a time for the game's binding screen."""
    save_start: bool = False
    """ETS2: save where the truck stands as a start point."""
    stop: bool = False
    """ETS2: end the control process, which removes the joystick."""


def main(options: Options) -> None:
    from avgym.envs.settings import resolve_settings

    actions = {"--fix": _fix, "--bind": _bind, "--save-start": _save_start, "--stop": _stop}
    chosen = [flag for flag in actions if getattr(options, flag[2:].replace("-", "_"))]
    if len(chosen) > 1:
        raise AvgymError(f"{' and '.join(chosen)} are separate steps. Give one at a time.")
    servers = tuple(one for group in options.server for one in group) or None
    settings = resolve_settings(
        options.env,
        None,
        options.config,
        server=servers,
        town=options.town,
        profile=options.profile,
    )
    if settings.env != "ets2":
        if flags := chosen or (["--controller"] if options.controller else []):
            raise AvgymError(f"{flags[0]} is for ETS2. Add --env ets2.")
        checks = {"sim": _sim_checks, "carla": _carla_checks, "game": _game_checks}
        _report(checks.get(settings.env, _own_checks)(settings), settings.env)
        return
    settings = resolve_settings("ets2", config=options.config, controller=options.controller)
    if chosen:
        actions[chosen[0]](settings.ets2)
    else:
        _report(_ets2_checks(settings), settings.env)


def _report(checks: Iterable[Check], env: str) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True, highlight=False)
    counts = Counter[Verdict]()
    for check in checks:
        counts[check.verdict] += 1
        verdict = (f"{check.verdict:<12}", _COLOURS[check.verdict.name])
        console.print(Text.assemble(verdict, f"{check.name:<18} {check.detail}"))
    if faults := counts[Verdict.FAILED]:
        raise AvgymError(f"{faults} of {counts.total()} checks failed. Start with the first.")
    if counts[Verdict.SKIPPED]:
        print("Nothing failed, but not everything could be checked.")
    else:
        print(f"Ready for `python -m avgym.train --env {env}`.")


def _sim_checks(settings: "Settings") -> Iterator[Check]:
    import numpy as np

    from avgym.envs.make import make_env

    print("The first run compiles the simulator, which can take a minute.", file=sys.stderr)
    try:
        env = make_env(settings)
    except AvgymError as error:
        yield failed("simulator", error)
        yield skipped("driving", "No simulator.")
        return
    with closing(env):
        first, _ = env.reset(seed=0)
        yield passed("simulator", f"It builds the {settings.task} task.")
        for _ in range(_SIM_STEPS):
            last, _, terminated, truncated, _ = env.step(np.array([0.0, 0.5], np.float32))
            if terminated or truncated:
                break
    before, after = (seen["features"] if isinstance(seen, dict) else seen for seen in (first, last))
    if np.isfinite(after).all() and not np.array_equal(before, after):
        yield passed("driving", "It steps, and the observation follows.")
    else:
        yield failed("driving", "The observation is stuck or not finite. Check the settings.")


def _ets2_checks(settings: "Settings") -> Iterator[Check]:
    from avgym.backends.ets2.checks import Examination
    from avgym.core.undistort import undistorted

    with closing(Examination(settings.ets2, settings.camera, make_joystick=True)) as examination:
        yield from examination.run()
    if examination.frame is None:
        yield skipped("lane", "No picture.")
    else:
        fix = "Stop in a marked lane by day, and choose the bumper camera (key 6)."
        frame = undistorted(examination.frame, settings.lens_camera)
        yield _check_lane(frame, settings.camera, fix)
    yield _check_calibration(settings)


def _game_checks(settings: "Settings") -> Iterator[Check]:
    from avgym.backends.game.checks import check_throttle
    from avgym.core.undistort import undistorted
    from avgym.envs.worlds import open_backend

    try:
        game = open_backend(settings)
    except AvgymError as error:
        yield failed("game", error)
        return
    with closing(game):
        frame = undistorted(game.reset(0).frame, settings.lens_camera)
        yield passed("game", "Its window is open, and gives a picture.")
        yield check_throttle(game)
    yield _check_lane(frame, settings.camera, "Check the profile's start and its camera.")
    yield _check_calibration(settings)


def _own_checks(settings: "Settings") -> Iterator[Check]:
    from avgym.core.undistort import undistorted
    from avgym.envs.worlds import open_backend

    with closing(open_backend(settings)) as backend:
        backend.reset(0)
        frame = undistorted(backend.whole_frame(), settings.lens_camera)
    yield passed("backend", f"It resets, and gives a {frame.shape[1]}x{frame.shape[0]} picture.")
    yield _check_lane(frame, backend.camera, "Start in a marked lane, and check `camera`.")
    yield _check_calibration(settings)


def _check_calibration(settings: "Settings") -> Check:
    from avgym.envs.calibrations import calibration_file, load_calibration
    from avgym.envs.worlds import calibration_offer

    if offer := calibration_offer(settings):
        return warned("calibration", offer)
    name = settings.calibration_name
    saved = load_calibration(name)
    camera = f"from {calibration_file(name)}" if saved.camera else "as set"
    steering = f"`python -m avgym.calibrate vehicle --env {settings.env}` measures the steering."
    if saved.vehicle:
        steering = f"The steering answers after {saved.vehicle.delay_s:.2f} s."
    return passed("calibration", f"The camera is {camera}. {steering}")


def _carla_checks(settings: "Settings") -> Iterator[Check]:
    from avgym.backends.carla.checks import Examination
    from avgym.envs.worlds import carla_order, on_each_server

    for one in on_each_server(settings):
        examination = Examination(carla_order(one))
        yield from examination.run()
        if examination.frame is not None:
            yield _check_lane(examination.frame, one.camera, "Town04 has the clearest paint.")


def _check_lane(frame: "Image", camera: "Camera", fix: str) -> Check:
    import platformdirs
    from PIL import Image as Pillow

    from avgym.core.files import replacing
    from avgym.core.types import Motion
    from avgym.perception.lanes.finder import LaneFinder
    from avgym.view.overlay import overlay

    finder = LaneFinder(camera)
    lane = [finder(frame, Motion(0.1, 0.0, 0.0)) for _ in range(_LOOKS)][-1]
    path = platformdirs.user_cache_path("avgym") / "doctor.png"
    try:
        with replacing(path) as draft:
            Pillow.fromarray(overlay(frame, [(finder, lane)])).save(draft)
        look = f"Look at {path}"
    except AvgymError as error:
        look = str(error)
    if lane.seen:
        return passed("lane", f"It is {lane.width_m:.1f} m wide. {look}")
    return warned("lane", f"None is found. {fix} {look}")


def _fix(settings: "Ets2Settings") -> None:
    from avgym.backends.ets2.checks import game_is_running
    from avgym.backends.ets2.install_checks import correct_files

    if game_is_running(settings):
        raise AvgymError("The game is running, and rewrites its files as it quits. Quit it first.")
    for change in correct_files(settings):
        print(change)


def _bind(settings: "Ets2Settings") -> None:
    from avgym.backends.ets2.bind_guide import guide

    try:
        guide(settings, print, input)
    except EOFError:
        raise AvgymError("--bind asks questions. Run it in a terminal.") from None


def _save_start(settings: "Ets2Settings") -> None:
    from avgym.backends.ets2 import start_points
    from avgym.backends.ets2.checks import LIVE_S
    from avgym.backends.ets2.telemetry import Telemetry

    with closing(Telemetry(settings.shared_memory)) as telemetry:
        if not telemetry.is_live(LIVE_S):
            raise AvgymError("The telemetry is stale. Start the game, and stop in a lane.")
        truck = telemetry.read()
    if not (truck.x_m or truck.y_m or truck.z_m or truck.driving_us):
        raise AvgymError("The truck is not on the map yet. Drive to a lane first.")
    start_points.save_start_point(start_points.StartPoint.at(truck))
    count = len(start_points.load_start_points())
    print(f"Saved x {truck.x_m:.0f} m, z {truck.z_m:.0f} m as a start point.")
    print(f"{start_points.start_points_file()} holds {count}.")


def _stop(settings: "Ets2Settings") -> None:
    from avgym.backends.ets2.controls import control_spec
    from avgym.backends.game.control.controller import is_running, stop

    # Nobody should have to remember which controller they started.
    kinds = (settings.model_copy(update={"controller": kind}) for kind in ("uinput", "plugin"))
    running = [spec for spec in map(control_spec, kinds) if is_running(spec)]
    for spec in running:
        stop(spec)
    print("The control process has ended." if running else "No control process was running.")


if __name__ == "__main__":
    command.run("doctor", Options, main)
