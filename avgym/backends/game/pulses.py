"""Pulse-width modulation: a key stands in for an axis by being down for a share of the time."""

import math
from collections.abc import Mapping

SHORTEST_S = 0.01
"""A game could miss a shorter press, so the time is carried over to a later period."""


class Pulses:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._end_s = -math.inf
        self._lift_s: dict[str, float] = {}
        self._carried_s: dict[str, float] = {}

    def at(self, now_s: float, shares: Mapping[str, float]) -> tuple[set[str], float]:
        """The keys that are down now, and how long until that may change."""
        wanted = {key: share for key, share in shares.items() if share > 0}
        if not wanted:
            self._end_s, self._carried_s = -math.inf, {}
            return set(), math.inf
        if now_s >= self._end_s:
            self._begin(now_s, wanted)
        down = {key for key in wanted if self._lift_s.get(key, now_s) > now_s}
        return down, min([self._end_s, *(self._lift_s[key] for key in down)]) - now_s

    def _begin(self, now_s: float, shares: Mapping[str, float]) -> None:
        self._end_s = now_s + self._period_s
        due_s = {
            k: self._carried_s.get(k, 0.0) + share * self._period_s for k, share in shares.items()
        }
        self._lift_s = {key: now_s + one for key, one in due_s.items() if one >= SHORTEST_S}
        self._carried_s = {key: one for key, one in due_s.items() if one < SHORTEST_S}
