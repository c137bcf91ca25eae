"""From each agent's episodes to the report that is printed and saved."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from avgym.envs.settings import Settings
from avgym.evaluation.episode import Row
from avgym.evaluation.intervals import Estimate, mean, rate, share

FORMAT = 1
Report = dict[str, Any]


def report(names: Sequence[str], rounds: Sequence[Sequence[Row]], settings: Settings) -> Report:
    """`rounds` has, for each episode, one row for each name."""
    by_agent = [list(rows) for rows in zip(*rounds, strict=True)]
    agents: list[dict[str, Any]] = []
    for name, rows in zip(names, by_agent, strict=True):
        estimates = summarise(rows)
        if agents:
            # Roads differ more than drivers do, so the difference is taken road by road.
            pairs = zip(rows, by_agent[0], strict=True)
            estimates["return_over_first"] = mean([a["return"] - b["return"] for a, b in pairs])
        agents.append(
            {
                "name": name,
                "summary": {key: found.value for key, found in estimates.items()},
                "intervals": {key: found.interval for key, found in estimates.items()},
                "ends": dict(Counter(row["end"] for row in rows).most_common()),
                "episodes": rows,
            }
        )
    used = settings.model_dump(mode="json", exclude_none=True)
    return {"format": FORMAT, "agents": agents, "settings": used}


def summarise(rows: Sequence[Row]) -> dict[str, Estimate]:
    def column(key: str) -> list[Any]:
        return [row[key] for row in rows if row[key] is not None]

    def total(key: str) -> Estimate:
        return Estimate(sum(column(key)), rate(column(key), [1 / len(rows)] * len(rows)).interval)

    distances_km = [max(distance, 0.0) for distance in column("distance_km")]
    estimates = {
        "completion": share(column("completion")),
        "return": mean(column("return")),
        "distance_km": Estimate(sum(distances_km)),
        "mean_speed_kmh": mean(column("mean_speed_kmh"), least=0.0),
        "mean_offset_m": mean(column("mean_offset_m"), least=0.0),
        "departures_per_km": rate(column("departures"), distances_km),
        "collisions": total("collisions"),
        "lateral_jerk_mps3": mean(column("lateral_jerk_mps3"), least=0.0),
        "reversals_per_km": rate(column("reversals"), distances_km),
    }
    if "driving_score" in rows[0]:
        score, bounds = share([value / 100 for value in column("driving_score")])
        estimates["driving_score"] = Estimate(
            score and 100 * score, bounds and (100 * bounds[0], 100 * bounds[1])
        )
        estimates["red_lights_run"] = total("red_lights_run")
        estimates["speeding_s"] = mean(column("speeding_s"), least=0.0)
    return estimates
