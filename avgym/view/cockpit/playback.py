"""Watching a recording in the window, with today's detectors looking at its frames."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import accumulate

import pygame

from avgym.core.colours import COLOUR
from avgym.data.recording import Take
from avgym.data.replay import rerun_detectors
from avgym.data.steps import Step
from avgym.perception.detector import Detector
from avgym.perception.registry import NO_OPTIONS, detector_maker
from avgym.perception.settings import DetectorOptions
from avgym.view.cockpit.dashboard import Status, clock_text
from avgym.view.cockpit.sensor_pictures import pictures_among
from avgym.view.cockpit.snapshot import Snapshot, ViewOptions, take_snapshot
from avgym.view.cockpit.window import Window

SEEK_S = 5.0
SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
RUN_UP_STEPS = 4
"""After a jump, detectors that track are first shown this many earlier frames."""
KEYS = (
    ("Space, P", "pause"),
    ("Left, Right", f"{SEEK_S:g} s back or on"),
    ("Comma, full stop", "one step back or on"),
    ("Up, Down", "faster or slower"),
    ("Home, End", "the start or the end"),
    ("Mouse", "click or drag along the line under the view"),
)


class Playback:
    """A place among the steps of all takes, laid end to end."""

    def __init__(
        self, takes: Sequence[Take], detectors: Sequence[str], options: DetectorOptions = NO_OPTIONS
    ) -> None:
        self._takes, self._detectors_for = takes, detector_maker(detectors, options)
        self._starts = [0, *accumulate(map(len, takes))]
        self._starts_s = [0.0, *accumulate(len(take) * take.header.step_s for take in takes)]
        self.last, self.paused, self._speed = self._starts[-1] - 1, False, SPEEDS.index(1.0)
        self._place = 0.0
        self._seen: tuple[Take, int, Step] | None = None
        self._detectors: list[Detector] = []
        self._shown: tuple[int, ViewOptions, Snapshot] | None = None

    @property
    def index(self) -> int:
        return int(self._place)

    def seek(self, place: float) -> None:
        self._place = min(max(place, 0), self.last)

    def play(self, elapsed_s: float) -> None:
        if not self.paused:
            self.seek(self._place + elapsed_s * SPEEDS[self._speed] / self._step_s)

    def press(self, key: int) -> None:
        jump = round(SEEK_S / self._step_s)
        jumps = {pygame.K_LEFT: -jump, pygame.K_RIGHT: jump}
        jumps |= {pygame.K_HOME: -self.last, pygame.K_END: self.last}
        if key in jumps:
            self.seek(self.index + jumps[key])
        elif key in (pygame.K_COMMA, pygame.K_PERIOD):
            self.paused = True
            self.seek(self.index + (1 if key == pygame.K_PERIOD else -1))
        elif key in (pygame.K_UP, pygame.K_DOWN):
            faster = 1 if key == pygame.K_UP else -1
            self._speed = min(max(self._speed + faster, 0), len(SPEEDS) - 1)
        elif key in (pygame.K_SPACE, pygame.K_p):
            self.paused = not self.paused

    def snapshot(self, options: ViewOptions) -> Snapshot:
        if self._shown and self._shown[:2] == (self.index, options):
            return self._shown[2]
        take, index = self._takes[self._number], self.index - self._starts[self._number]
        first, before = max(index - RUN_UP_STEPS, 0), None
        if not (self._seen and self._seen[0] is take):
            self._detectors = self._detectors_for(take.header.camera)
        elif first - 1 <= self._seen[1] < index:
            first, before = self._seen[1] + 1, self._seen[2]
        for stored in map(take.__getitem__, range(first, index + 1)):
            frame, findings = rerun_detectors(self._detectors, stored, before, take.header)
            before = stored.step
        step, pictures = stored.step, pictures_among(stored.arrays())
        snapshot = take_snapshot(
            frame, take.header.camera, step.speed_mps, findings, options, pictures
        )
        snapshot = replace(snapshot, scale=take.header.scale)
        self._seen, self._shown = (take, index, step), (self.index, replace(options), snapshot)
        return snapshot

    def status(self) -> Status:
        """Of the step that `snapshot` last showed."""
        assert self._seen
        take, index, step = self._seen
        time_s = self._starts_s[self._number] + index * self._step_s
        pace = "the end" if self.index == self.last else f"{SPEEDS[self._speed]:g}x"
        facts = [
            f"{clock_text(time_s)} of {clock_text(self._starts_s[-1])}",
            f"{take.path.stem}, step {index}",
            f"following {step.notes[COLOUR]}" if COLOUR in step.notes else None,
            "paused" if self.paused else pace,
            step.end and f"ended: {step.end.replace('_', ' ')}",
        ]
        done = self.index / max(self.last, 1)
        words = ",  ".join(filter(None, facts))
        return Status(step.steer, step.pedal, step.steer_by, step.pedal_by, words, done)

    @property
    def _number(self) -> int:
        return bisect_right(self._starts, self.index) - 1

    @property
    def _step_s(self) -> float:
        return self._takes[self._number].header.step_s


def replay(
    takes: Sequence[Take], detectors: Sequence[str], options: DetectorOptions = NO_OPTIONS
) -> None:
    playback, dragging = Playback(takes, detectors, options), False
    with closing(Window(f"avgym replay: {takes[0].path.resolve().parent.name}")) as window:
        while not window.quit:
            window.show(playback.snapshot(window.view_options), playback.status(), KEYS)
            events, elapsed_s = window.poll()
            # Frames are shown late rather than skipped, as after the first one, which is slow.
            playback.play(0.0 if dragging else min(elapsed_s, 0.1))
            width, line_y = window.view_options.room
            for event in events:
                if event.type == pygame.KEYDOWN:
                    playback.press(event.key)
                elif event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
                    dragging = event.pos[0] < width and abs(event.pos[1] - line_y) < line_y / 20
                elif event.type == pygame.MOUSEBUTTONUP:
                    dragging = False
                if dragging and hasattr(event, "pos"):
                    playback.seek(event.pos[0] / width * playback.last)
