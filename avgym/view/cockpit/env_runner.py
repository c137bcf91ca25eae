"""The env's side of the window: who holds which axis, what is recorded, and which road is next."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from avgym.backends.extras import Headlights, InBetween, Weather, extras_of
from avgym.core.agent import Observation
from avgym.core.colours import COLOUR, other_colour
from avgym.data.notes import task_notes
from avgym.data.objects import NOTE
from avgym.data.recorder import DROP_S, Recorder
from avgym.data.steps import HUMAN, Step
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.seeds import next_seed
from avgym.view.cockpit.autopilot import NO_ACTION, Autopilot
from avgym.view.cockpit.input_devices import TOUCH, InputDevices
from avgym.view.cockpit.sensor_pictures import pictures_among
from avgym.view.cockpit.sign_switch import SignSwitch, signs_among
from avgym.view.cockpit.snapshot import Snapshot, ViewOptions, take_snapshot

ENDING_S = 2.0
"""How long the end of an episode stays on show."""
LETTING_GO_S = 0.5
"""After the autopilot is switched on, a control that is still held does not take over."""


def episode_seeds(seed: int | None, recording: bool) -> Iterator[int]:
    """A recording gets training's seeds, or a clone would have seen the roads it is judged on."""
    if seed is not None and not recording:
        return count(seed)
    rng = np.random.default_rng(seed)
    return (next_seed(rng) for _ in count())


class EnvRunner:
    """One thread calls its methods. The window's thread only reads its attributes."""

    def __init__(
        self,
        env: DrivingEnv,
        inputs: InputDevices,
        autopilot: Autopilot | None,
        recorder: Recorder | None,
        *,
        seeds: Iterator[int],
        say: Callable[[str], None],
        view_options: ViewOptions,
        record_agent: bool = True,
        boxes: bool = False,
    ) -> None:
        self.env, self.inputs, self.autopilot, self.recorder = env, inputs, autopilot, recorder
        self.extras = extras_of(env.backend)
        self.snapshot: Snapshot | None = None
        self.info: Info = {}
        self.last = Step(0.0, 0.0, 0.0)
        self.weather: str | None = None
        self.paused = self.waiting = self.recording = self.headlights = False
        self.steps = 0
        """Recorded and not dropped; without a recorder, driven."""
        self._seeds, self._say, self._view_options = seeds, say, view_options
        self._record_agent, self._held = record_agent, False
        self._boxes = boxes
        self._signs = SignSwitch(env.settings)
        self._shown_for: ViewOptions | None = None
        self._time_s = self._ended_s = self._letting_go_s = 0.0

    @property
    def on_autopilot(self) -> bool:
        return bool(self.autopilot and self.autopilot.on)

    @property
    def stale(self) -> bool:
        """Whether a world that is standing still should be shown afresh."""
        return self._shown_for != self._view_options

    def next_road(self) -> None:
        self._seed = next(self._seeds)
        self.restart()

    def restart(self) -> None:
        self._break_off()
        seen, info = self.env.reset(seed=self._seed)
        self.weather = info.get("conditions", {}).get("weather")
        # The vehicle may start at speed, so it waits for a person to be ready.
        self.waiting, self.paused, self._held = not self.on_autopilot, False, False
        if self.autopilot:
            self.autopilot.reset()
        self._signs = SignSwitch(self.env.settings)
        self._observe(seen, info)
        self.inputs.take()

    def tick(self) -> bool:
        """Take one step if nothing stands in the way, and say whether it did."""
        halted = self.paused or self._view_options.halt or self.inputs.prompt
        if self.info.get("end") and not halted and time.monotonic() > self._ended_s + ENDING_S:
            self.next_road()
        steer, pedal = self.inputs.take()
        standing = halted or self.info.get("end")
        if not standing and (steer.touched or abs(pedal.value) > TOUCH or self.on_autopilot):
            self.waiting = False
        if standing or self.waiting:
            self._hold()
            return False

        proposed = (
            self.autopilot.act(self._observation, self._frame) if self.autopilot else NO_ACTION
        )
        grabbed = (steer.touched and proposed[0] is not None) or (
            pedal.touched and proposed[1] is not None
        )
        if self.autopilot and grabbed and self._time_s >= self._letting_go_s:
            self.autopilot.on, proposed = False, NO_ACTION
            self._signs.overrule()
            self._say("You have control")
        name = self.autopilot.driver.name if self.autopilot else HUMAN
        steer_by, pedal_by = (HUMAN if axis is None else name for axis in proposed)
        action = (
            steer.value if proposed[0] is None else proposed[0],
            pedal.value if proposed[1] is None else proposed[1],
        )
        self._step(Step(self._time_s, *action, self.env.reading.speed_mps, steer_by, pedal_by))
        self._obey_signs()
        return True

    def pause(self) -> None:
        self.paused = not self.paused

    def switch_autopilot(self) -> None:
        if not self.autopilot:
            self._say("No agent was named, so there is no autopilot")
            return
        self.autopilot.switch()
        self._signs.overrule()
        name = self.autopilot.driver.name
        self.last = replace(self.last, steer_by=name, pedal_by=name)
        self._letting_go_s = self._time_s + LETTING_GO_S

    def switch_colour(self) -> None:
        if COLOUR not in self.info:
            self._say("This task has no colour to choose")
            return
        colour = other_colour(self.info[COLOUR])
        self._observation = Observation.of(self.env.entries, self.env.choose_colour(colour))
        self.info, self._shown_for = self.info | {COLOUR: colour}, None
        self._say(f"Following {colour}")

    def drop(self) -> None:
        if not self.recorder:
            self._say("Nothing is being recorded")
            return
        dropped = self.recorder.drop(DROP_S)
        self.steps -= dropped
        self._say(f"Dropped the last {dropped * self.env.settings.step_s:.1f} s")

    def next_weather(self) -> None:
        if not isinstance(self.extras, Weather):
            self._say("This world's weather cannot be changed from here")
            return
        names = list(self.extras.weathers())
        place = names.index(self.weather) + 1 if self.weather in names else 0
        self.weather = names[place % len(names)]
        self.extras.set_weather(self.weather)
        self._shown_for = None
        self._say(f"Weather: {self.weather}")

    def switch_headlights(self) -> None:
        if not isinstance(self.extras, Headlights):
            self._say("This world's headlights cannot be switched from here")
            return
        self.extras.set_headlights(on := not self.extras.headlights_on())
        self._shown_for = None
        self._say(f"Headlights {'on' if on else 'off'}")

    def show(self) -> None:
        self._shown_for = replace(self._view_options)
        env, pictures = self.env, pictures_among(self._sensors)
        pictures |= self.autopilot.pictures if self.autopilot else {}
        camera, speed_mps = env.backend.camera, env.reading.speed_mps
        snapshot = take_snapshot(
            self._frame,
            camera,
            speed_mps,
            env.findings,
            self._view_options,
            pictures,
            env.task.satnav,
        )
        glide = self.extras.glide() if isinstance(self.extras, InBetween) else None
        self.headlights = isinstance(self.extras, Headlights) and self.extras.headlights_on()
        self.snapshot = replace(
            snapshot, glide=glide, glide_s=env.settings.step_s, scale=env.settings.scale
        )

    def _step(self, step: Step) -> None:
        self.last, self._held = step, False
        objects = {NOTE: self.env.objects()} if self._boxes else {}
        seen, reward, _, _, info = self.env.step((step.steer, step.pedal))
        self._time_s += self.env.reading.elapsed_s or self.env.settings.step_s
        recordable = self._record_agent or HUMAN in (step.steer_by, step.pedal_by)
        if "suspended" in info or (self.recorder and not recordable):
            self._break_off()
        else:
            if self.recorder:
                notes = {"seed": self.info["seed"]} if "seed" in self.info else {}
                notes |= task_notes(self.info)
                step = replace(step, reward=float(reward), end=info["end"], notes=notes | objects)
                self.recorder.add(self._frame, step, arrays=self._sensors)
            self.steps, self.recording = self.steps + 1, bool(self.recorder)
        self._ended_s = time.monotonic()
        self._observe(seen, info)

    def _obey_signs(self) -> None:
        reading, names = self.env.reading, signs_among(self.env.findings)
        on = self._signs.asks(
            names, reading.elapsed_s or self.env.settings.step_s, reading.speed_mps
        )
        if self.autopilot and on is not None and on != self.autopilot.on:
            self._say("Sign: autopilot on" if on else "Sign: you have control")
            self.switch_autopilot()

    def _observe(self, seen: Any, info: Info) -> None:
        self._observation = Observation.of(self.env.entries, seen)
        # Copies, since they are recorded after the next step, which may reuse their memory.
        self._sensors = {name: np.array(array) for name, array in info.get("sensors", {}).items()}
        self._frame, self.info = self.env.frame, info
        self.show()

    def _hold(self) -> None:
        if not self._held:
            self._held = True
            self._break_off()
            self.env.hold()

    def _break_off(self) -> None:
        self.recording = False
        if self.recorder:
            self.recorder.break_off()
