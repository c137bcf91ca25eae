"""From each agent's episodes to the report that is printed and saved."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from avgym.envs.settings import Settings
from avgym.evaluation.episode import Row
from avgym.evaluation.intervals import Estimate, mean, rate, share
from avgym.evaluation.scenarios import Scenario

FORMAT = 1
FEWEST_FOR_AN_INTERVAL = 3
"""From two episodes, an interval is so wide that it only distracts."""
Report = dict[str, Any]
_COUNTS = {
    *("distance_km", "departures", "collisions", "reversals", "red_lights_run"),
    *("forks", "wrong_branches", "stop_signs_run"),
}


def report(
    names: Sequence[str],
    rounds: Sequence[Sequence[Row]],
    settings: Settings,
    runs: Sequence[Path | None] = (),
    scenarios: Sequence[Scenario] = (),
) -> Report:
    """`rounds` has, for each episode, one row for each name. `runs` are the agents' folders."""
    by_agent = [list(rows) for rows in zip(*rounds, strict=True)]
    agents: list[dict[str, Any]] = []
    for name, rows, run in zip_longest(names, by_agent, runs):
        first = by_agent[0] if agents else None
        agent = {"name": name, **({"run": str(run)} if run else {}), **_figures(rows, first)}
        if scenarios:
            agent["scenarios"] = {
                one.name: _figures(own, first and _within(one, first))
                for one in scenarios
                if (own := _within(one, rows))
            }
        if parts := {one.name: one.part for one in scenarios if one.part}:
            agent["parts"] = {
                part: _figures(own, first and _of_part(part, parts, first))
                for part in dict.fromkeys(parts.values())
                if (own := _of_part(part, parts, rows))
            }
        agents.append(agent | {"episodes": rows})
    results: Report = {"format": FORMAT, "agents": agents}
    if scenarios:
        results["scenarios"] = [
            {"name": one.name, "row": one.row, "column": one.column}
            | ({"part": one.part} if one.part else {})
            for one in scenarios
        ]
        if revision := scenarios[0].matrix.revision:
            results["revision"] = revision
    return results | {"settings": settings.model_dump(mode="json", exclude_none=True)}


def without_traces(results: Report) -> Report:
    def bare(agent: dict[str, Any]) -> dict[str, Any]:
        rows = [{k: v for k, v in row.items() if k != "trace"} for row in agent["episodes"]]
        return agent | {"episodes": rows}

    return results | {"agents": [bare(agent) for agent in results["agents"]]}


def _within(scenario: Scenario, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["scenario"] == scenario.name]


def _of_part(part: str, parts: dict[str, str], rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if parts.get(row["scenario"]) == part]


def _figures(rows: Sequence[Row], first: Sequence[Row] | None) -> dict[str, Any]:
    roads = _by_road(rows)
    estimates = summarise(roads)
    if first:
        # Roads differ more than drivers do, so the difference is taken road by road.
        pairs = zip(roads, _by_road(first), strict=True)
        estimates["return_over_first"] = mean([a["return"] - b["return"] for a, b in pairs])
    enough = len(roads) >= FEWEST_FOR_AN_INTERVAL
    return {
        "summary": {key: found.value for key, found in estimates.items()},
        "intervals": {key: found.interval if enough else None for key, found in estimates.items()},
        "ends": dict(Counter(row["end"] for row in rows).most_common()),
    }


def _by_road(rows: Sequence[Row]) -> list[Row]:
    """Scenarios repeat the same roads, and a road counts once towards an interval."""
    groups: dict[int, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["seed"], []).append(row)
    return [group[0] if len(group) == 1 else _pooled(group) for group in groups.values()]


def _pooled(rows: Sequence[Row]) -> Row:
    pooled: Row = {}
    for key in rows[0]:
        numbers = [row[key] for row in rows if isinstance(row.get(key), int | float)]
        pooled[key] = sum(numbers) / (1 if key in _COUNTS else len(numbers)) if numbers else None
    return pooled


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
    if "stop_signs_run" in rows[0]:
        estimates["stop_signs_run"] = total("stop_signs_run")
    if any("overridden_steps" in row for row in rows):
        overridden = sum(row.get("overridden_steps", 0) for row in rows) / sum(column("steps"))
        estimates["overridden_percent"] = Estimate(100 * overridden)
    if "forks" in rows[0]:
        estimates["forks"] = Estimate(sum(column("forks")))
        estimates["wrong_branches"] = total("wrong_branches")
    return estimates
