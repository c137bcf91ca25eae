"""Episodes from fixed seeds, with all that the env returns.

`python -m tests.releases.trajectories save FILE.npz` lets the baseline drive them and saves them.
`compare FILE.npz` repeats the saved actions, and prints the largest difference in each.
"""

import json
import sys
from contextlib import closing

import gymnasium
import numpy as np

from avgym.core.agent import Observation

DRIVEN_STEPS, SWERVING_STEPS = 150, 40
CASES = {
    "lane": (1, 3, {"route_m": 120}),
    "lane-truck-night": (1, 4, {"vehicle": "truck", "weather": "rainy-night"}),
    "lane-hough": (1, 5, {"detectors": ["lanes", "hough"], "reward": {"offset": 3}}),
    "traffic": (1, 0, {"task": "traffic", "traffic": "heavy", "route_m": 300, "search_s": 0}),
    "markers": (1, 1, {"task": "markers"}),
    "tape": (1, 2, {"task": "tape"}),
    "lane-vector": (3, 10, {"route_m": 120}),
    "markers-vector": (2, 20, {"task": "markers"}),
}
"""The number of envs, the seed, and the options. Release 1 searched every frame."""


def numbers(info, prefix=""):
    """Each value of `info` by its path."""
    for key, value in info.items():
        if isinstance(value, dict):
            yield from numbers(value, f"{prefix}{key}.")
        elif key != "final_obs":
            yield f"{prefix}{key}", np.asarray(value)


def drive(case, actions=None):
    """The baseline drives and then swerves off the road, unless `actions` says what to do."""
    count, seed, options = CASES[case]
    single = count == 1
    make = (
        gymnasium.make if single else lambda *id, **given: gymnasium.make_vec(*id, count, **given)
    )
    with closing(make("avgym/Sim-v0", **options)) as env:
        agents = [baseline(env.unwrapped.settings) for _ in range(count)]
        seen, info = env.reset(seed=seed)
        steps = [{"observation": seen, "info": info}]
        for step in range(DRIVEN_STEPS + SWERVING_STEPS):
            if actions is not None:
                action = actions[step]
            elif step < DRIVEN_STEPS:
                rows = (Observation(env.unwrapped.entries, row) for row in seen.reshape(count, -1))
                action = np.squeeze([a.act(row) for a, row in zip(agents, rows, strict=True)])
            else:
                action = np.squeeze([[0.9, 0.6]] * count)
            seen, reward, terminated, truncated, info = env.step(action)
            steps.append({"action": action, "observation": seen, "reward": reward, "info": info})
            steps[-1] |= {"terminated": terminated, "truncated": truncated}
            if single and (terminated or truncated):
                seen, info = env.reset()
                steps.append({"observation": seen, "info": info})
        names = env.unwrapped.observation_names
    columns = {"names": names}
    for step in steps:
        for key, value in numbers(step):
            worded = value.dtype.kind in "OU"
            columns.setdefault(key, []).append(json.dumps(value.tolist()) if worded else value)
    return {key: np.array(values) for key, values in columns.items()}


def baseline(settings):
    from avgym.evaluation.config import Config
    from avgym.evaluation.drivers import load_driver

    return load_driver("baseline", Config(settings, {})).agent


def load(path, case):
    with np.load(path, allow_pickle=False) as saved:
        return {key.partition("/")[2]: saved[key] for key in saved if key.startswith(f"{case}/")}


def compare(path):
    for case in CASES:
        saved = load(path, case)
        driven = drive(case, saved["action"])
        unequal = [key for key in saved if not np.array_equal(saved[key], driven.get(key))]
        print(f"{case}: {len(saved) - len(unequal)} of {len(saved)} series are bit for bit equal")
        for key in unequal:
            comparable = key in driven and saved[key].shape == driven[key].shape
            if comparable and saved[key].dtype.kind == "f":
                print(f"  {key} differs by up to {np.abs(saved[key] - driven[key]).max():.3g}")
            else:
                print(f"  {key} differs")


if __name__ == "__main__":
    verb, file = sys.argv[1:]
    if verb == "save":
        series = {f"{case}/{key}": one for case in CASES for key, one in drive(case).items()}
        np.savez_compressed(file, **series)
    else:
        compare(file)
