"""Follow a satnav from A to B, through junctions and among other road users."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from avgym.backends.backend import Itinerary, Reading
from avgym.core.settings import Table
from avgym.envs.tasks.ends import stuck
from avgym.envs.tasks.rewards import DRIVING_TERMS
from avgym.envs.tasks.satnav import ENTRIES, Satnav
from avgym.envs.tasks.state import State
from avgym.envs.tasks.town.infractions import TownInfractions
from avgym.envs.tasks.traffic import Traffic
from avgym.errors import BadValueError

OFF_ROUTE_M = 10.0


def off_route(state: State) -> bool:
    return bool(abs(state.offset_m) > OFF_ROUTE_M or abs(state.heading_rad) > 0.75 * math.pi)


class Town(Traffic):
    detectors = (
        *("lanes", "light", "speed_sign", "lead"),
        *("stop_line", "stop_sign", "pedestrian", "obstacle", "neighbours"),
    )
    recipe = "town"
    entries = ENTRIES
    preset: ClassVar[Table] = {
        "hand_tuned": "town",
        "goal": {"speed_kmh": 40.0, "stuck_s": 90.0},
        "reward": {"stop_sign": 30.0},
        "sim": {"road": "town", "navigation": True, "route_m": 500.0},
        "carla": {"navigation": True, "route_m": 500.0},
    }

    def reset(
        self, reading: Reading, rng: np.random.Generator, options: Mapping[str, Any]
    ) -> Mapping[str, Any] | None:
        self.satnav = Satnav(self._itinerary(), rng, self.settings.step_s)
        return None

    def new_infractions(self) -> TownInfractions:
        self._infractions = TownInfractions(self._itinerary())
        return self._infractions

    def observe(self, state: State) -> Sequence[float]:
        assert self.satnav
        return self.satnav.read(
            state.distance_m, state.offset_m, state.heading_rad, state.speed_mps
        )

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
