"""One driver drives one episode, and gets one row of figures."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from avgym.core.types import KMH, Floats
from avgym.envs.env import DISCONNECTED, DrivingEnv
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.errors import AvgymError, BadValueError
from avgym.evaluation.drivers import Driver, get_action
from avgym.evaluation.rollout import rollout

# At 50 km/h this is a swing of 0.2 m/s² sideways, about the least that a passenger notices.
REVERSAL_GAP_PER_M = 0.001
Row = dict[str, Any]
"""Plain values only, so that a row can be saved or sent as it is."""
Watcher = Callable[[DrivingEnv, Driver, ArrayLike, dict[str, Any]], None]
"""Called after each step with the action and the env's `info`."""

# As on CARLA's leaderboard, each infraction multiplies the driving score by its factor.
FACTORS = {None: 1.0, "pedestrian": 0.5, "vehicle": 0.6, "static": 0.65}
RED_LIGHT_FACTOR, STOP_SIGN_FACTOR = 0.7, 0.8
MOST_ATTEMPTS = 5


def unseen_seeds(first: int, episodes: int) -> range:
    """Seeds of episodes that training never plays."""
    if not 1 <= episodes <= FIRST_TRAINING_SEED:
        raise BadValueError(f"--episodes cannot be {episodes}. Give 1 or more.")
    if not 0 <= first <= FIRST_TRAINING_SEED - episodes:
        raise BadValueError(
            f"--seed cannot be {first}. Give 0 to {FIRST_TRAINING_SEED - episodes}: "
            "higher seeds are kept for training."
        )
    return range(first, first + episodes)


def play(env: DrivingEnv, driver: Driver, seed: int, watch: Watcher | None = None) -> Row:
    """An episode that loses its server is not the driver's doing, and is driven again."""
    for _ in range(MOST_ATTEMPTS):
        if (row := _attempt(env, driver, seed, watch))["end"] != DISCONNECTED:
            return row
    raise AvgymError(
        f"The server was lost in episode {seed} {MOST_ATTEMPTS} times in a row. Look at its log."
    )


def _attempt(env: DrivingEnv, driver: Driver, seed: int, watch: Watcher | None) -> Row:
    before: list[dict[str, Any]] = []
    infos, total, overridden = [], 0.0, 0
    is_overridden = getattr(driver.agent, "is_overridden", None)
    act = partial(get_action, driver)
    for observation, action, reward, info in rollout(env, act, seed, before.append):
        total += reward
        overridden += bool(is_overridden and is_overridden(observation))
        infos.append(info)
        if watch:
            watch(env, driver, action, info)
    row = {"seed": seed, "conditions": before[0].get("conditions", {}), "return": total}
    if overridden or getattr(driver.agent, "blind_lane_override", False):
        row["overridden_steps"] = overridden
    return row | _measure(infos, env.settings.step_s)


def _measure(infos: list[dict[str, Any]], step_s: float) -> Row:
    driven = [info for info in infos if "suspended" not in info] or infos
    speed, offset, curvature = (
        np.array([info[key] for info in driven], float)
        for key in ("speed_mps", "offset_m", "curvature_per_m")
    )
    # Without the truth, there is no offset while the lane is not seen.
    offset = offset[np.isfinite(offset)]
    last, timing = infos[-1], {}
    if "latency_s" in last:
        latency_ms = 1000 * np.percentile([info["latency_s"] for info in driven], 99)
        timing = {"latency_p99_ms": float(latency_ms), "overruns": int(last["overruns"])}
    return (
        timing
        | _infractions(last)
        | {key: last[key] for key in ("colour", "forks", "wrong_branches") if key in last}
        | {
            "end": last["end"],
            "steps": len(infos),
            "completion": float(last["completion"]),
            "distance_km": float(last["distance_m"]) / 1000,
            "mean_speed_kmh": float(speed.mean()) / KMH,
            "mean_offset_m": float(np.abs(offset).mean()) if len(offset) else None,
            "departures": int(last["departures"]),
            "collisions": sum(last["hits"].values()) if "hits" in last else int(last["collisions"]),
            "cost": float(sum(info["cost"] for info in infos)),
            "lateral_jerk_mps3": lateral_jerk_mps3(curvature, speed, step_s),
            "reversals": count_reversals(curvature.tolist()),
            "reward_terms": {
                term: float(sum(info["reward_terms"][term] for info in infos))
                for term in last["reward_terms"]
            },
            "truth": bool(last["truth"]),
        }
    )


def _infractions(last: dict[str, Any]) -> Row:
    if "red_lights_run" not in last:
        return {}
    keys = ("red_lights_run", "speeding_s", "hit", "hits", "stop_signs_run", "outside_lanes_m")
    record = {key: last[key] for key in keys if key in last}
    hits = last.get("hits", {last["hit"]: 1})
    factor = math.prod(FACTORS[kind] ** count for kind, count in hits.items())
    factor *= RED_LIGHT_FACTOR ** last["red_lights_run"]
    factor *= STOP_SIGN_FACTOR ** last.get("stop_signs_run", 0)
    factor *= max(1 - last.get("outside_lanes_m", 0.0) / max(last["distance_m"], 1.0), 0.0)
    return record | {"driving_score": 100 * last["completion"] * factor}


def lateral_jerk_mps3(curvature_per_m: Floats, speed_mps: Floats, step_s: float) -> float:
    """The RMS rate at which steering changes the sideways acceleration."""
    jerk = speed_mps[1:] ** 2 * np.diff(curvature_per_m) / step_s
    return float(np.sqrt(np.mean(jerk**2))) if len(jerk) else 0.0


def count_reversals(curvatures_per_m: Iterable[float]) -> int:
    """How often the steering turned back by more than the gap."""
    turns, direction = 0, 0
    low, high = np.inf, -np.inf
    for curvature in curvatures_per_m:
        low, high = min(low, curvature), max(high, curvature)
        if direction <= 0 and curvature - low > REVERSAL_GAP_PER_M:
            turns, direction, high = turns + 1, 1, curvature
        elif direction >= 0 and high - curvature > REVERSAL_GAP_PER_M:
            turns, direction, low = turns + 1, -1, curvature
    # The first movement reverses nothing.
    return max(turns - 1, 0)
