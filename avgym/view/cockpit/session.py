"""One sitting at the window. The env steps on its own thread, so drawing never waits for it."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from threading import Event

import pygame

from avgym.backends.extras import Headlights, Weather
from avgym.core.colours import COLOUR, TakesColour
from avgym.core.stopping import StoppedError, stop_on_signals
from avgym.data.recorder import DROP_S, Recorder
from avgym.data.steps import HUMAN
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver
from avgym.view.cockpit.autopilot import Autopilot
from avgym.view.cockpit.dashboard import Status, clock_text
from avgym.view.cockpit.hands import Hands, open_devices
from avgym.view.cockpit.journey import Journey, episode_seeds
from avgym.view.cockpit.window import Window

Order = Callable[[Journey], None]

KEYS: dict[int, Order] = {
    pygame.K_SPACE: Journey.switch_autopilot,
    pygame.K_p: Journey.pause,
    pygame.K_BACKSPACE: Journey.drop,
    pygame.K_r: Journey.restart,
    pygame.K_n: Journey.next_road,
    pygame.K_t: Journey.next_weather,
    pygame.K_l: Journey.switch_headlights,
    pygame.K_c: Journey.switch_colour,
}
BUTTONS: dict[int, Order] = {
    pygame.CONTROLLER_BUTTON_A: Journey.switch_autopilot,
    pygame.CONTROLLER_BUTTON_START: Journey.pause,
    pygame.CONTROLLER_BUTTON_B: Journey.drop,
    pygame.CONTROLLER_BUTTON_BACK: Journey.restart,
    pygame.CONTROLLER_BUTTON_Y: Journey.next_weather,
    pygame.CONTROLLER_BUTTON_X: Journey.switch_headlights,
    pygame.CONTROLLER_BUTTON_RIGHTSHOULDER: Journey.switch_colour,
}
ENDINGS = {
    "finished": "Finished",
    "time": "Out of time",
    "off_lane": "Left the lane",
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
    orders: SimpleQueue[Order] = SimpleQueue()
    with stop_on_signals() as stop, closing(Window(title)) as window, ThreadPoolExecutor(1) as pool:
        journey = Journey(
            env,
            Hands(open_devices(devices)),
            Autopilot(driver, autopilot, window.say) if driver else None,
            recorder,
            seeds=episode_seeds(seed, recording=bool(recorder)),
            say=window.say,
            wanted=window.wanted,
            record_agent=record_agent,
            boxes=boxes,
        )
        keys = _help(journey)
        travelling = pool.submit(_travel, journey, orders, steps, stop)
        try:
            while not (travelling.done() or window.quit or stop.is_set()):
                events, elapsed_s = window.poll()
                journey.hands.update(events, elapsed_s)
                for order in filter(None, map(_order, events)):
                    orders.put(order)
                window.show(journey.sight, _status(journey), keys)
        finally:
            # This also cuts short a backend that is waiting for its game.
            stop.set()
        travelling.result()
    if stop.signal_number:
        raise StoppedError
    return steps is not None and journey.steps >= steps


def _travel(journey: Journey, orders: SimpleQueue[Order], steps: int | None, stop: Event) -> None:
    with suppress(StoppedError):
        journey.next_road()
        due_s = time.monotonic()
        while not stop.is_set() and (steps is None or journey.steps < steps):
            with suppress(Empty):
                while True:
                    orders.get(timeout=max(due_s - time.monotonic(), 0.0))(journey)
            if not journey.tick():
                due_s = time.monotonic() + IDLE_S
                if journey.stale:
                    journey.show()
            elif journey.env.reading.elapsed_s is None:
                # A world that runs by the clock has done its own waiting.
                due_s = max(due_s + journey.env.settings.step_s, time.monotonic())
    # A drop that came just before quitting must still happen.
    while not orders.empty():
        if orders.get() is Journey.drop:
            journey.drop()


def _order(event: pygame.Event) -> Order | None:
    if event.type == pygame.CONTROLLERBUTTONDOWN:
        return BUTTONS.get(event.button)
    return KEYS.get(event.key) if event.type == pygame.KEYDOWN else None


def _status(journey: Journey) -> Status:
    last, info, held = journey.last, journey.info, journey.hands.now
    by = (last.steer_by, last.pedal_by) if journey.on_autopilot else (HUMAN, HUMAN)
    facts = [f"{info.get('distance_m', 0):.0f} m", journey.weather]
    if journey.headlights:
        facts.append("headlights")
    if COLOUR in info:
        facts.append(f"following {info[COLOUR]}")
    recorded = None
    if journey.recorder:
        recorded = clock_text(journey.steps * journey.env.settings.step_s)
    return Status(
        steer=held[0] if by[0] == HUMAN else last.steer,
        pedal=held[1] if by[1] == HUMAN else last.pedal,
        steer_by=by[0],
        pedal_by=by[1],
        facts=",  ".join(filter(None, facts)),
        progress=info.get("completion", 0.0),
        banner=_banner(journey),
        recorded=recorded,
        recording=journey.recording,
    )


def _banner(journey: Journey) -> tuple[str, str] | None:
    if prompt := journey.hands.prompt:
        return "Set up your controls", prompt
    if not journey.sight:
        return "Starting", "The first start compiles for a minute or so"
    if journey.paused:
        return "Paused", "P drives on"
    if end := journey.info.get("end"):
        failed = journey.recorder and end != "finished"
        hint = f"Backspace drops the last {DROP_S:g} s" if failed else "R drives this road again"
        return ENDINGS.get(end, str(end)), f"After {journey.info['distance_m']:.0f} m. {hint}."
    if journey.waiting:
        other = ", or Space for the autopilot" if journey.autopilot else ""
        return "Ready", f"Press W or the throttle to set off{other}"
    return None


def _help(journey: Journey) -> list[tuple[str, str]]:
    rows = [
        ("W A S D, arrows", "throttle, steer and brake", True),
        ("Space", "autopilot on or off; any control takes over", journey.autopilot),
        ("P", "pause", True),
        ("Backspace", f"drop the last {DROP_S:g} s of the recording", journey.recorder),
        ("R, N", "this road again, or the next road", True),
        ("T", "next weather", isinstance(journey.extras, Weather)),
        ("L", "headlights", isinstance(journey.extras, Headlights)),
        ("C", "follow the other colour", isinstance(journey.env.backend, TakesColour)),
        ("J", "set up a wheel and pedals", True),
    ]
    return [(key, effect) for key, effect, offered in rows if offered]
