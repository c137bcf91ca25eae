"""Marking the traffic task's detectors against the truth, step by step."""

from collections import defaultdict
from typing import Any

from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv


class Marks:
    """A `Watcher`. For each mark, whether it happened, each time that it could have."""

    def __init__(self) -> None:
        self.of: defaultdict[str, list[bool]] = defaultdict(list)
        self._passing_kmh: int | None = None

    def __call__(self, env: DrivingEnv, *_: Any) -> None:
        truth, lane, marks = env.reading.situation, env.reading.truth, self.of
        assert lane is not None
        seen = {
            entry.name: value
            for detector, found in env.findings
            for entry, value in zip(detector.entries, detector.observe(found), strict=True)
        }
        if truth.light is None:
            stops = bool(seen["light_red"] or seen["light_yellow"])
            marks["false red or yellow"].append(stops)
            marks["false light"].append(stops or seen["light_green"] > 0)
        elif 15 < truth.light_m < 45:
            marks["light"].append(seen[f"light_{truth.light}"] > 0)
        if self._passing_kmh and truth.sign_m > 10 and lane.progress_m > 10:
            marks["sign"].append(round(seen["speed_limit"] / KMH) == self._passing_kmh)
        self._passing_kmh = truth.sign_kmh if truth.sign_m < 10 else None
        # A sign is still reported for a moment after it is passed, and is then the road's limit.
        right = (0, truth.sign_kmh, round(min(truth.limit_mps / KMH, 1000)))
        marks["false sign"].append(round(seen["sign_limit"] / KMH) not in right)
        if truth.lead_m > 100:
            marks["false lead"].append(seen["lead_seen"] > 0)
        elif truth.lead_m < 35:
            marks["lead"].append(abs(seen["lead_distance"] / truth.lead_m - 1) < 0.3)
        near = abs(seen["hough_offset"] - lane.offset_m) < 0.3
        marks["hough"].append(bool(seen["hough_seen"]) and near)
