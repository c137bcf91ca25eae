"""An agent drives, and every step goes into a recording."""

from collections.abc import Callable
from threading import Event

import numpy as np

from avgym.core.agent import Observation
from avgym.core.colours import colour_note
from avgym.data.objects import NOTE
from avgym.data.recorder import Recorder
from avgym.data.steps import Step
from avgym.envs.env import DrivingEnv
from avgym.envs.seeds import next_seed
from avgym.evaluation.drivers import Driver, answer
from avgym.evaluation.passenger import Passenger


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
    roads, start, stop = np.random.default_rng(seed), recorder.steps, stop or Event()
    time_s, episode, over = 0.0, 0, True
    while recorder.steps - start < steps and not stop.is_set():
        if fresh := over:
            seen, info = env.reset(seed=next_seed(roads))
            notes = {"seed": info["seed"], "conditions": info.get("conditions", {})}
            episode += 1
            recorder.break_off()
        frame, speed_mps = env.frame, env.reading.speed_mps
        notes |= colour_note(info)
        if boxes:
            notes[NOTE] = env.objects()
        # A backend may fill the same buffers again at the next step.
        arrays = {name: np.array(array) for name, array in info.get("sensors", {}).items()}
        steer, pedal = answer(driver, Observation.of(env.entries, seen), fresh).tolist()
        seen, reward, terminated, truncated, info = env.step((steer, pedal))
        over = terminated or truncated
        if isinstance(driver.agent, Passenger):
            steer, pedal = driver.agent.taken(speed_mps)
        if "suspended" in info:
            recorder.break_off()
        else:
            by, end = driver.name, info["end"]
            step = Step(time_s, steer, pedal, speed_mps, by, by, False, reward, end, notes)
            recorder.add(frame, step, arrays=arrays)
            notes = {}
            show(recorder.steps - start, f"episode {episode}")
        time_s += env.reading.elapsed_s or env.settings.step_s
