"""What a CARLA step costs on our side, and whether resets leak. It runs against the stand-in.

Run it as `python -m experiments.carla_costs MAPS`, on Linux.
"""

import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tyro

from avgym.backends.carla.backend import Carla
from avgym.backends.carla.world import CarlaWorld
from avgym.envs.env import DrivingEnv
from avgym.envs.settings import resolve_settings
from tests.standins.carla.launch import running_server

WARM_UP = 50
ALL_SENSORS = ("depth", "segmentation", "gnss", "imu", "lidar", "radar", "obstacle")


@dataclass(frozen=True)
class Options:
    """Measure our share of a step at 640×360, and memory over many resets."""

    maps: tyro.conf.Positional[Path]
    """A folder with Town04.xodr."""
    steps: int = 1000
    resets: int = 1000


def blind_env(server: Any, **options: Any) -> tuple[DrivingEnv, Carla]:
    """The traffic task's env, with no detectors and no Traffic Manager."""
    settings = resolve_settings("carla", server=server.address, traffic="none", **options)
    backend = Carla(CarlaWorld(settings, settings.carla).client_configs()[0])
    return DrivingEnv(settings, backend, []), backend


def client_of(backend: Carla) -> int:
    assert backend.connection.link
    return backend.connection.link.process.pid


def cpu_s(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def resident_mb(pid: int | str) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 1e6


def step_costs(server: Any, label: str, steps: int, parked: int = 0, **options: Any) -> None:
    env, backend = blind_env(server, **options)
    with closing(env):
        env.reset(seed=0)
        others = [server.do("park", 6.0 * (i // 2), 9.0 * (-1) ** i) for i in range(parked)]
        ours_s = []
        for step in range(-WARM_UP, steps):
            if step == 0:
                client_s, env_s = cpu_s(client_of(backend)), time.process_time()
            began_s = time.perf_counter()
            env.step((0.0, -1.0))
            ours_s.append(time.perf_counter() - began_s - backend.waited_s)
        both_s = cpu_s(client_of(backend)) - client_s + time.process_time() - env_s
    for actor in others:
        server.do("remove", actor)
    median_ms, high_ms = 1000 * np.percentile(ours_s[WARM_UP:], (50, 90))
    print(f"| {label} | {median_ms:.2f} | {high_ms:.2f} | {1000 * both_s / steps:.2f} |")


def reset_costs(server: Any, resets: int) -> None:
    env, backend = blind_env(server, task="lane")
    print("| resets | actors | client, MB | env, MB |")
    with closing(env):
        for done in range(1, resets + 1):
            env.reset(seed=done)
            env.step((0.0, 1.0))
            if done in (resets // 10, resets // 2, resets):
                memory = " | ".join(f"{resident_mb(p):.1f}" for p in (client_of(backend), "self"))
                print(f"| {done} | {server.state()['actors']} | {memory} |")


def main(options: Options) -> None:
    with running_server(options.maps) as server:
        if options.steps:
            print("| step | ours, median ms | 90th percentile | CPU of env and client, ms |")
            step_costs(server, "camera", options.steps)
            step_costs(server, "camera, 20 vehicles nearby", options.steps // 2, parked=20)
            step_costs(server, "all seven other sensors", options.steps // 10, sensors=ALL_SENSORS)
        if options.resets:
            reset_costs(server, options.resets)


if __name__ == "__main__":
    main(tyro.cli(Options))
