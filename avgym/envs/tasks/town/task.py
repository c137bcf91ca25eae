"""Follow a satnav from A to B, through junctions and among other road users."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from avgym.backends.backend import Itinerary, Reading
from avgym.core.settings import Table
from avgym.core.types import SAME, Entry
from avgym.envs.tasks import satnav
from avgym.envs.tasks.ends import stuck
from avgym.envs.tasks.rewards import DRIVING_TERMS
from avgym.envs.tasks.state import State
from avgym.envs.tasks.town import localisation
from avgym.envs.tasks.town.infractions import TownInfractions
from avgym.envs.tasks.traffic import Traffic
from avgym.errors import BadValueError
from avgym.perception.detector import URGENT_S
from avgym.perception.junction.stop_line import StopLineFinder
from avgym.perception.junction.stop_sign import StopSignFinder
from avgym.perception.lanes.detector import LaneDetector
from avgym.perception.light.finder import LightFinder
from avgym.perception.neighbours import NeighbourFinder

OFF_ROUTE_M, STOPPED_MPS = 10.0, 0.05
LAST_STOP = (Entry("stop_duration", 2.0, SAME), Entry("since_stop", 5.0, SAME))
"""An agent with no memory needs them to move off from a stop sign."""


def off_route(state: State) -> bool:
    return bool(abs(state.offset_m) > OFF_ROUTE_M or abs(state.heading_rad) > 0.75 * math.pi)


class Town(Traffic):
    detectors = (
        *("lanes", "light", "speed_sign", "lead"),
        *("stop_line", "stop_sign", "pedestrian", "obstacle", "neighbours"),
    )
    recipe = "town"
    entries = (*satnav.ENTRIES, *localisation.ENTRIES, *LAST_STOP)
    preset: ClassVar[Table] = {
        "hand_tuned": "town",
        "search_s": URGENT_S,
        "goal": {"speed_kmh": 40.0, "stuck_s": 90.0},
        "reward": {"stop_sign": 30.0},
        "sim": {"road": "town", "navigation": True, "route_m": 500.0},
        "carla": {"navigation": True, "route_m": 500.0},
    }

    def reset(
        self, reading: Reading, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> Mapping[str, Any] | None:
        self.satnav = satnav.Satnav(self._itinerary(), rng, self.settings.step_s)
        self._place = localisation.Localisation(self.satnav, self.settings.step_s)
        self._stop_s = self._since_stop_m = 0.0
        return None

    def new_infractions(self) -> TownInfractions:
        self._infractions = TownInfractions(self._itinerary())
        return self._infractions

    def observe(self, state: State) -> Sequence[float]:
        assert self.satnav
        speed_mps, step_s = state.speed_mps, self.settings.step_s
        told = self.satnav.read(state.distance_m, state.offset_m, state.heading_rad, speed_mps)
        found = {kind: one for by, one in self.findings for kind in type(by).__mro__}
        signalled = found.get(LightFinder) or found.get(StopSignFinder)
        line_m = found.get(StopLineFinder) if signalled else None
        lane, beside = found.get(LaneDetector), found.get(NeighbourFinder)
        error_m = self._place.update(speed_mps, lane, beside, line_m)
        if speed_mps < STOPPED_MPS:
            self._stop_s, self._since_stop_m = self._stop_s * (self._since_stop_m < 0.5) + step_s, 0
        self._since_stop_m += speed_mps * step_s
        return (*told, error_m.real, error_m.imag, self._stop_s, self._since_stop_m)

    def stop_sign(self, state: State) -> float:
        return -float(self._infractions.ran_stop_sign)

    def _itinerary(self) -> Itinerary:
        if (itinerary := self.backend.itinerary()) is None:
            raise BadValueError(
                "The town task needs a planned route. Use --env sim or --env carla, and leave "
                "`navigation` on."
            )
        return itinerary

    reward_terms = (*DRIVING_TERMS, stop_sign)
    failures = (off_route, stuck)
