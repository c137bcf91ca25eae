"""An agent drives, and every step goes into a recording."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from avgym.core.types import Image
from avgym.data.notes import task_notes
from avgym.data.objects import NOTE
from avgym.data.recorder import Recorder
from avgym.data.runs.files import Tensors
from avgym.data.steps import Step
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.seeds import next_seed
from avgym.evaluation.autopilot import AutopilotAgent
from avgym.evaluation.drivers import Driver, get_action
from avgym.evaluation.rollout import rollout


class RecordedStep(NamedTuple):
    """A frame, with the step taken from it. The step's time is set as it is recorded."""

    frame: Image | bytes
    step: Step | None
    """None while the world is suspended."""
    arrays: Tensors
    elapsed_s: float


def demonstrate(
    env: DrivingEnv,
    driver: Driver,
    recorder: Recorder,
    steps: int,
    seed: int,
    show: Callable[[int, str], None] = lambda done, remark: None,
    stop: Event | None = None,
    *,
    boxes: bool = False,
) -> None:
    """Add `steps` steps, on training roads that follow from `seed`, or fewer if `stop` is set."""
    episodes = (drive_episode(env, driver, road, boxes) for road in training_seeds(seed))
    record_episodes(episodes, recorder, steps, show, stop or Event())


def training_seeds(seed: int) -> Iterator[int]:
    roads = np.random.default_rng(seed)
    while True:
        yield next_seed(roads)


def drive_episode(
    env: DrivingEnv, driver: Driver, seed: int, boxes: bool
) -> Iterator[RecordedStep]:
    notes: dict[str, Any] = {}
    inputs: list[tuple[Image, float, Tensors]] = []

    def keep_inputs(info: Info) -> None:
        if "seed" in info:
            notes.update(seed=info["seed"], conditions=info.get("conditions", {}))
        notes.update(task_notes(info))
        if boxes:
            notes[NOTE] = env.objects()
        # A backend may fill the same buffers again at the next step.
        arrays = {name: np.array(array) for name, array in info.get("sensors", {}).items()}
        inputs.append((env.frame, env.reading.speed_mps, arrays))

    for _, action, reward, info in rollout(env, partial(get_action, driver), seed, keep_inputs):
        frame, speed_mps, arrays = inputs.pop()
        (steer, pedal), step = np.asarray(action).tolist(), None
        if isinstance(driver.agent, AutopilotAgent):
            steer, pedal = driver.agent.taken(speed_mps)
        if "suspended" not in info:
            by, end = driver.name, info["end"]
            step, notes = Step(0.0, steer, pedal, speed_mps, by, by, False, reward, end, notes), {}
        yield RecordedStep(frame, step, arrays, env.reading.elapsed_s or env.settings.step_s)


def record_episodes(
    episodes: Iterable[Iterable[RecordedStep]],
    recorder: Recorder,
    steps: int,
    show: Callable[[int, str], None],
    stop: Event,
) -> None:
    start, time_s = recorder.steps, 0.0
    for number, episode in enumerate(episodes, 1):
        if stop.is_set():
            return
        recorder.break_off()
        for frame, step, arrays, elapsed_s in episode:
            if step:
                recorder.add(frame, replace(step, time_s=time_s), arrays=arrays)
                show(recorder.steps - start, f"episode {number}")
            else:
                recorder.break_off()
            time_s += elapsed_s
            if recorder.steps - start >= steps or stop.is_set():
                return
