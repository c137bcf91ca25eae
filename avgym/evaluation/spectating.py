"""A person drives a game with their own controls, and every step goes into a recording."""

from collections.abc import Callable
from threading import Event

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.realtime.interruption import Interruption
from avgym.backends.realtime.spectator import Snapshot, Spectator
from avgym.data.recorder import DROP_S, Recorder
from avgym.data.steps import Step
from avgym.envs.action import steer_for

LONGEST_GAP_STEPS = 3.5
"""Controls that are read later than this no longer answer the frame."""


def spectate(
    spectator: Spectator,
    recorder: Recorder,
    steps: int | None,
    say: Callable[[str], None],
    stop: Event,
) -> None:
    """Record until the take has `steps` steps, `stop` is set, or the game closes."""
    say(spectator.advice)
    say(
        f"In the game, {spectator.pause_key} pauses the recording, and {spectator.drop_key} drops "
        f"its last {DROP_S:g} s. Ctrl-C here ends it."
    )
    pause = Interruption("you paused it", f"Press {spectator.pause_key} to go on")
    before: Snapshot | None = None
    paused, told, start_s = False, "", None
    while not stop.is_set() and (steps is None or recorder.steps < steps):
        try:
            snapshot = spectator.look()
        except WindowLostError:
            say("The game has closed.")
            return
        for key in spectator.presses():
            before = None
            if key == spectator.pause_key:
                paused = not paused
            else:
                say(f"Dropped the last {recorder.drop(DROP_S) * recorder.header.step_s:.1f} s.")
        if (snapshot := pause if paused else snapshot) is None:
            continue

        if isinstance(snapshot, Interruption):
            before, state = None, f"Not recording: {snapshot.cause}. {snapshot.remedy}."
        else:
            start_s = snapshot.time_s if start_s is None else start_s
            if (
                before
                and snapshot.time_s - before.time_s < LONGEST_GAP_STEPS * recorder.header.step_s
            ):
                _add(recorder, before, snapshot, start_s)
            else:
                recorder.break_off()
            if snapshot.collided:
                say(f"A collision. Press {spectator.drop_key} to drop what led to it.")
                recorder.break_off()
            before, state = snapshot, "Recording."
        if state != told:
            say(told := state)


def _add(recorder: Recorder, shown: Snapshot, answer: Snapshot, start_s: float) -> None:
    """The controls at the end of a step are the answer to the frame at its start."""
    assert recorder.header.steering
    curvature_per_m, pedal = answer.controls
    steer = steer_for(curvature_per_m, shown.speed_mps, recorder.header.steering)
    end = "collision" if answer.collided else None
    step = Step(shown.time_s - start_s, steer, pedal, shown.speed_mps, end=end, notes=shown.notes)
    recorder.add(shown.frame, step)
