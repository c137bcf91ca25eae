"""One session at the window. The env steps on its own thread, so drawing never waits for it."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from threading import Event

import pygame

from avgym._cli.stopping import StoppedError, stop_on_signals
from avgym.backends.extras import Headlights, Weather
from avgym.core.colours import COLOUR
from avgym.data.recorder import DROP_S, Recorder
from avgym.data.steps import HUMAN
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver
from avgym.view.cockpit.autopilot import Autopilot
from avgym.view.cockpit.dashboard import Status, clock_text
from avgym.view.cockpit.env_runner import EnvRunner, episode_seeds
from avgym.view.cockpit.input_devices import InputDevices, open_devices
from avgym.view.cockpit.window import Window

Command = Callable[[EnvRunner], None]

KEYS: dict[int, Command] = {
    pygame.K_SPACE: EnvRunner.switch_autopilot,
    pygame.K_p: EnvRunner.pause,
    pygame.K_BACKSPACE: EnvRunner.drop,
    pygame.K_r: EnvRunner.restart,
    pygame.K_n: EnvRunner.next_road,
    pygame.K_t: EnvRunner.next_weather,
    pygame.K_l: EnvRunner.switch_headlights,
    pygame.K_c: EnvRunner.switch_colour,
}
BUTTONS: dict[int, Command] = {
    pygame.CONTROLLER_BUTTON_A: EnvRunner.switch_autopilot,
    pygame.CONTROLLER_BUTTON_START: EnvRunner.pause,
    pygame.CONTROLLER_BUTTON_B: EnvRunner.drop,
    pygame.CONTROLLER_BUTTON_BACK: EnvRunner.restart,
    pygame.CONTROLLER_BUTTON_Y: EnvRunner.next_weather,
    pygame.CONTROLLER_BUTTON_X: EnvRunner.switch_headlights,
    pygame.CONTROLLER_BUTTON_RIGHTSHOULDER: EnvRunner.switch_colour,
}
ENDINGS = {
    "finished": "Finished",
    "time": "Out of time",
    "off_lane": "Left the lane",
    "off_route": "Left the route",
    "collision": "Crashed",
    "stuck": "Stood still for too long",
    "lost_lane": "No lane in sight",
    "disconnected": "Lost the server",
}
IDLE_S = 0.03


def drive(
    env: DrivingEnv,
    driver: Driver | None = None,
    recorder: Recorder | None = None,
    *,
    steps: int | None = None,
    seed: int | None = None,
    record_agent: bool = True,
    autopilot: bool = True,
    devices: Sequence[str] = (),
    boxes: bool = False,
) -> bool:
    """Open the window until the person quits (False) or `steps` have been taken (True).

    With a recorder, only recorded steps count. `record_agent=False` records only those in which
    the person held an axis. `autopilot=False` starts with the driver switched off.
    `boxes` records each frame's true objects too.
    """
    title = f"avgym {'record' if recorder else 'drive'}: {env.settings.env}, {env.settings.task}"
    commands: SimpleQueue[Command] = SimpleQueue()
    with stop_on_signals() as stop, closing(Window(title)) as window, ThreadPoolExecutor(1) as pool:
        runner = EnvRunner(
            env,
            InputDevices(open_devices(devices)),
            Autopilot(driver, autopilot, window.say) if driver else None,
            recorder,
            seeds=episode_seeds(seed, recording=bool(recorder)),
            say=window.say,
            view_options=window.view_options,
            record_agent=record_agent,
            boxes=boxes,
        )
        keys = _help(runner)
        running = pool.submit(_run_env, runner, commands, steps, stop)
        try:
            while not (running.done() or window.quit or stop.is_set()):
                events, elapsed_s = window.poll()
                runner.inputs.update(events, elapsed_s)
                for command in filter(None, map(_command, events)):
                    commands.put(command)
                window.show(runner.snapshot, _status(runner), keys)
        finally:
            # This also cuts short a backend that is waiting for its game.
            stop.set()
        running.result()
    if stop.signal_number:
        raise StoppedError
    return steps is not None and runner.steps >= steps


def _run_env(
    runner: EnvRunner, commands: SimpleQueue[Command], steps: int | None, stop: Event
) -> None:
    with suppress(StoppedError):
        runner.next_road()
        due_s = time.monotonic()
        while not stop.is_set() and (steps is None or runner.steps < steps):
            with suppress(Empty):
                while True:
                    commands.get(timeout=max(due_s - time.monotonic(), 0.0))(runner)
            if not runner.tick():
                due_s = time.monotonic() + IDLE_S
                if runner.stale:
                    runner.show()
            elif runner.env.reading.elapsed_s is None:
                # A world that runs by the clock has done its own waiting.
                due_s = max(due_s + runner.env.settings.step_s, time.monotonic())
    # A drop that came just before quitting must still happen.
    while not commands.empty():
        if commands.get() is EnvRunner.drop:
            runner.drop()


def _command(event: pygame.Event) -> Command | None:
    if event.type == pygame.CONTROLLERBUTTONDOWN:
        return BUTTONS.get(event.button)
    return KEYS.get(event.key) if event.type == pygame.KEYDOWN else None


def _status(runner: EnvRunner) -> Status:
    last, info, held = runner.last, runner.info, runner.inputs.now
    by = (last.steer_by, last.pedal_by) if runner.on_autopilot else (HUMAN, HUMAN)
    facts = [f"{info.get('distance_m', 0):.0f} m", runner.weather]
    if runner.headlights:
        facts.append("headlights")
    if COLOUR in info:
        facts.append(f"following {info[COLOUR]}")
    recorded = None
    if runner.recorder:
        recorded = clock_text(runner.steps * runner.env.settings.step_s)
    return Status(
        steer=held[0] if by[0] == HUMAN else last.steer,
        pedal=held[1] if by[1] == HUMAN else last.pedal,
        steer_by=by[0],
        pedal_by=by[1],
        facts=",  ".join(filter(None, facts)),
        progress=info.get("completion", 0.0),
        banner=_banner(runner),
        recorded=recorded,
        recording=runner.recording,
    )


def _banner(runner: EnvRunner) -> tuple[str, str] | None:
    if prompt := runner.inputs.prompt:
        return "Set up your controls", prompt
    if not runner.snapshot:
        return "Starting", "The first start compiles for a minute or so"
    if runner.paused:
        return "Paused", "P drives on"
    if end := runner.info.get("end"):
        failed = runner.recorder and end != "finished"
        hint = f"Backspace drops the last {DROP_S:g} s" if failed else "R drives this road again"
        return ENDINGS.get(end, str(end)), f"After {runner.info['distance_m']:.0f} m. {hint}."
    if runner.waiting:
        other = ", or Space for the autopilot" if runner.autopilot else ""
        return "Ready", f"Press W or the throttle to set off{other}"
    return None


def _help(runner: EnvRunner) -> list[tuple[str, str]]:
    rows = [
        ("W A S D, arrows", "throttle, steer and brake", True),
        ("Space", "autopilot on or off; any control takes over", runner.autopilot),
        ("P", "pause", True),
        ("Backspace", f"drop the last {DROP_S:g} s of the recording", runner.recorder),
        ("R, N", "this road again, or the next road", True),
        ("T", "next weather", isinstance(runner.extras, Weather)),
        ("L", "headlights", isinstance(runner.extras, Headlights)),
        ("C", "follow the other colour", COLOUR in runner.env.task.options),
        ("J", "set up a wheel and pedals", True),
    ]
    return [(key, effect) for key, effect, offered in rows if offered]
