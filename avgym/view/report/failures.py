"""Each agent's failures, with as many of their frames as a page can carry."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from avgym.envs.tasks.ends import is_failure
from avgym.evaluation.episode import Row
from avgym.evaluation.trace import RED_LIGHT
from avgym.view.report.conditions import setting_of
from avgym.view.report.measures import Agent

MOST_PICTURE_BYTES = 6_000_000
MOST_LISTED = 300
"""For each agent."""
ENDINGS = {
    "finished": "finished",
    "time": "ran out of time",
    "off_lane": "left the lane",
    "off_route": "left the route",
    "collision": "collided",
    "stuck": "got stuck",
    "lost_lane": "lost the lane",
    RED_LIGHT: "ran a red light",
}
_HITS = {"vehicle": "hit a vehicle", "pedestrian": "hit a pedestrian", "static": "hit an obstacle"}


class Failure(NamedTuple):
    what: str
    seed: int
    setting: str
    distance_m: float | None
    time_s: float | None
    frames: list[dict[str, Any]]


class Failures(NamedTuple):
    total: int
    pictured: list[Failure]
    listed: list[Failure]


def failures_of(agents: Sequence[Agent]) -> list[Failures]:
    every = [[one for row in agent["episodes"] for one in _within(row)] for agent in agents]
    found = [Failures(sum(map(_count, agent["episodes"])), [], []) for agent in agents]
    room = MOST_PICTURE_BYTES
    # The agents take turns, so that a poor one does not crowd out the others' few failures.
    for turn in zip_longest(*every):
        for failure, own in zip(turn, found, strict=True):
            if failure is None:
                continue
            room -= sum(len(frame["jpeg"]) for frame in failure.frames)
            if failure.frames and room >= 0:
                own.pictured.append(failure)
            elif len(own.listed) < MOST_LISTED:
                own.listed.append(failure)
    return found


def _count(row: Row) -> int:
    hits = sum(row.get("hits", {}).values())
    return int(hits + row.get("red_lights_run", 0) + is_failure(row["end"]))


def _within(row: Row) -> list[Failure]:
    where = (row["seed"], setting_of(row))
    if "trace" not in row:
        ending = Failure(_words(row["end"], row.get("hit")), *where, None, None, [])
        return [ending] if is_failure(row["end"]) else []
    return [
        Failure(_words(f["kind"], f["hit"]), *where, f["distance_m"], f["time_s"], f["frames"])
        for f in row["trace"]["failures"]
    ]


def _words(kind: str, hit: str | None) -> str:
    return _HITS.get(hit or "") or ENDINGS.get(kind, kind)
