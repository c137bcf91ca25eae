"""From the start of a 1024×768 frame grab to the control that answers it being sent.

Run it as `python -m experiments.game_latency [TASK]`. The baseline drives the ETS2 stand-in through
the real env, so the time covers capture, telemetry, perception, reward, agent and controller.
"""

import os
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import tyro

from avgym.core.agent import Observation
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from experiments.capture_speed import measure_grabs, report
from tests.display import virtual_display
from tests.standins.ets2.launch import running_game

STEPS = 1000
TARGET_MS = 15.0


def main(task: str = "lane", /) -> None:
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        os.environ["DISPLAY"] = display
        with running_game(Path(scratch)) as game:
            os.environ.update(game.environment)
            config = read_config(game.config, {"env": "ets2", "task": task})
            agent, latencies_ms = load_driver("baseline", config).agent, []
            with closing(make_env(config.env)) as env:
                seen, _ = env.reset(seed=0)
                for _ in range(STEPS):
                    seen, *_, info = env.step(agent.act(Observation(env.entries, seen)))
                    latencies_ms.append(1000 * info["latency_s"])
            grabs = measure_grabs(config.env.ets2.window_title)
    # The first steps load the kernels, while the truck still stands.
    times_ms = np.array(latencies_ms[2:])
    report({f"grab to control, task {config.env.task}": times_ms} | grabs)
    print(f"{info['overruns']} overruns in {STEPS} steps.")
    if np.percentile(times_ms, 99) > TARGET_MS:
        raise SystemExit(f"The 99th percentile is over {TARGET_MS} ms.")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
