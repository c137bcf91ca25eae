"""From recordings to samples, with whole stretches held out."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from avgym.core.types import Image, Singles
from avgym.data.recording import Take, open_recording
from avgym.data.replay import Replay, curvature_of
from avgym.data.steps import HUMAN
from avgym.envs.action import steer_for
from avgym.envs.observation import entries_for, pixels_of
from avgym.envs.settings import Settings
from avgym.errors import AvgymError

from .dataset import Sample, places_in

FEWEST_STEPS = 100
HELD_OUT_EVERY = 5
STRETCH_STEPS = 200
GUARD_STEPS = 10
"""Left unused on either side of a held-out stretch, since neighbouring frames are near copies."""


def open_demos(folders: Sequence[Path]) -> list[Take]:
    """Every take once, however often it is named."""
    takes = list({t.path.resolve(): t for path in folders for t in open_recording(path)}.values())
    imported = {take.header.source for take in takes if not take.header.steering}
    if imported and len({take.header.source for take in takes}) > 1:
        raise AvgymError(
            f"The {min(imported)} recording has its own vehicle's steering, which means something "
            "else in the others. Give --demos recordings from one source."
        )
    if takes and (total := sum(map(len, takes))) < FEWEST_STEPS:
        raise AvgymError(
            f"There are only {total} steps to learn from. Record at least {FEWEST_STEPS}; "
            "ten minutes' worth make a good driver."
        )
    return takes


def is_held_out(place: int, total: int) -> bool | None:
    """For the step at that place among all of them. None is for neither use."""
    length = min(STRETCH_STEPS, total // HELD_OUT_EVERY)
    guard = min(GUARD_STEPS, length // 4)
    into = place % (HELD_OUT_EVERY * length) - HELD_OUT_EVERY // 2 * length
    return True if 0 <= into < length else None if -guard <= into < length + guard else False


def samples_in(take: Take, settings: Settings, reaction_s: float) -> Iterator[Sample]:
    """Each frame with the action that came `reaction_s` later in the same stretch.

    Where a person and an agent shared a take, only the person's actions are labels.
    """
    if "state" in settings.observation:
        raise AvgymError("A recording holds no state. Clone features or pixels, or use dagger.")
    replay = Replay(take, settings.detectors, settings)
    places = places_in(replay.entries, entries_for(settings))
    late = round(reaction_s / take.header.step_s)
    waiting: deque[tuple[Singles, Image | None]] = deque()
    for step, frame, _, vector in replay:
        if step.first:
            waiting.clear()
        picture = replay.birdseye(frame) if settings.image else None
        if "pixels" in settings.observation:
            picture = pixels_of(frame, settings.pixels)
        waiting.append((vector[places], picture))
        steer = step.steer
        if take.header.steering and not math.isnan(step.speed_mps):
            steer = steer_for(curvature_of(step, take.header), step.speed_mps, settings.steering)
        action = [
            math.nan if take.has_human and who != HUMAN else value
            for value, who in ((steer, step.steer_by), (step.pedal, step.pedal_by))
        ]
        if len(waiting) > late:
            seen, image = waiting.popleft()
            yield Sample(seen, np.array(action, np.float32), image)
