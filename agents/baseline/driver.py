"""The hand-tuned driver that everything else is compared with."""

import math
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.settings import Goal, SteeringRange
from avgym.envs.settings import Settings as EnvSettings

from .traffic import TrafficSettings, most_pedal

TUNED_MPS = 53 * KMH
"""The fastest that it goes at its default speed."""
SHADOW_M, FARTHEST_STANDING_M = 2.5, 20.0
HAIRPIN_BRAKE = 0.7
"""More would leave a wet road no grip to steer with."""


class BaselineSettings(Model):
    """The `[baseline]` table. `experiments/tune_baseline.py` searches these."""

    renamed_keys: ClassVar = {"reach_m": "lookahead_m", "reach_s": "lookahead_s"}

    steer_from: Literal["lanes", "hough"] = "lanes"
    traffic: TrafficSettings = TrafficSettings()
    speed_kmh: float = Field(50.0, gt=0)
    slowest_kmh: float = Field(16.0, gt=0)
    gentle_bend_per_m: float = 0.0053
    """Bends up to this curvature are taken at full speed."""
    slowing_kmh_m: float = 780.0
    """Speed given up for each further unit of curvature."""
    bend_memory_s: float = Field(0.39, gt=0)
    throttle_per_mps: float = 0.43
    brake_per_mps: float = 0.43
    trim_per_m: float = 0.079
    """How fast the throttle learns to make up for drag and slope."""
    most_brake: float = 0.51
    hairpin_per_m: float = Field(0.04, gt=0)
    """For a sharper bend than this it brakes at once, and up to `HAIRPIN_BRAKE`."""
    winding_kmh: float = Field(30.0, gt=0)
    winding_m: float = 500.0
    """After such a bend it keeps to that speed for this far, since the next may be hidden."""
    sight_braking_mps2: float = Field(2.5, gt=0)
    """Without lines, it goes no faster than lets it stop within the road that it sees."""
    blind_bend_m: float = 22.0
    """The same holds in a bend of which it sees less than this: it may turn out a hairpin."""

    lookahead_m: float = Field(3.0, gt=0)
    lookahead_s: float = 0.54
    """It aims to close an offset over `lookahead_m`, plus the distance covered in this time."""
    fast_lookahead_s: float = 1.2
    """Added for the speed above `TUNED_MPS`, where the same gains would make it weave."""
    offset_gain: float = 1.1
    heading_gain: float = 1.3
    curvature_gain: float = 0.82
    preview_share: float = 0.068
    """How much of the curvature that it follows is the far one."""
    centring_per_s: float = 0.1
    """How fast it learns to cancel a lasting offset."""
    steering_memory_s: float = Field(0.046, gt=0)

    blind_coast_m: float = 20.0
    """It keeps its speed this far without a lane, as across a junction, before it stops."""
    blind_straighten_m: float = Field(40.0, gt=0)
    stopping_mps2: float = Field(1.5, gt=0)


class _Lane(NamedTuple):
    offset_m: float
    heading_rad: float
    near_per_m: float
    far_per_m: float
    bend_per_m: float
    most_mps: float = math.inf


class Baseline:
    """Holds 50 km/h, slows for bends and traffic, and steers to be both centred and parallel."""

    Settings = BaselineSettings

    def __init__(self, settings: BaselineSettings | None = None) -> None:
        self.settings = settings or BaselineSettings()
        self._steering, self._step_s, self._most_kmh = SteeringRange(), 0.1, math.inf
        self._traffic = self.settings.traffic
        self.reset()

    def prepare(self, env: EnvSettings) -> None:
        self._steering, self._step_s = env.steering, env.step_s
        # A faster goal may be on roads too tight for it. `--speed` raises `speed_kmh` as well.
        if env.goal.speed_kmh < Goal().speed_kmh:
            self._most_kmh = env.goal.speed_kmh
        # Behind a dashboard, it must stop while the road under the vehicle ahead still shows.
        least_m = env.camera.nearest_ground_m(env.frame) + SHADOW_M
        if least_m > self.settings.traffic.standing_distance_m:
            changes = {"standing_distance_m": min(least_m, FARTHEST_STANDING_M)}
            self._traffic = self.settings.traffic.model_copy(update=changes)

    def reset(self) -> None:
        self._curvature = self._road_curvature = self._bend = 0.0
        self._centring_m = self._trim = self._blind_m = 0.0
        self._wanted_mps = self._winding_m = 0.0

    def act(self, observation: Observation) -> tuple[float, float]:
        speed = observation.si("speed")
        if lane := self._lane(observation):
            curvature = self._follow(lane, speed)
            self._wanted_mps = min(self._speed_for_bend(lane.bend_per_m, speed), lane.most_mps)
            if observation.get("speed_limit_known"):
                self._wanted_mps = min(self._wanted_mps, observation.si("speed_limit"))
            self._blind_m = 0.0
        else:
            curvature = self._drive_blind(speed)
        self._curvature += (curvature - self._curvature) * self._share(
            self.settings.steering_memory_s
        )
        pedal = min(self._pedal(speed), self.most_pedal(observation))
        return steer_for(self._curvature, speed, self._steering), pedal

    def most_pedal(self, observation: Observation) -> float:
        """The limit that traffic sets. PPO's imitation favours the steps where it is low."""
        return most_pedal(observation, observation.si("speed"), self._traffic)

    def _lane(self, observation: Observation) -> _Lane | None:
        if self.settings.steer_from == "lanes":
            names = ("offset", "heading", "curvature_near", "curvature_far", "bend")
            lane = _Lane(*(observation.si(f"lane_{name}") for name in names))
            tuning, sight_m = self.settings, max(observation.si("lane_reach"), 0.0)
            lined = observation["lane_left_confidence"] or observation["lane_right_confidence"]
            blind = sight_m < tuning.blind_bend_m and lane.bend_per_m > tuning.gentle_bend_per_m
            if blind or not lined:
                lane = lane._replace(most_mps=math.sqrt(2 * tuning.sight_braking_mps2 * sight_m))
            return lane if observation["lane_seen"] else None
        # Straight lines have no curvature, but the steering that follows them shows the bend.
        offset, heading = observation.si("hough_offset"), observation.si("hough_heading")
        lane = _Lane(offset, heading, 0.0, 0.0, abs(self._curvature))
        return lane if observation["hough_seen"] else None

    def _follow(self, lane: _Lane, speed_mps: float) -> float:
        tuning = self.settings
        offset, heading, near, far = lane[:4]
        self._road_curvature = near + (far - near) * tuning.preview_share
        if speed_mps > 2:
            self._centring_m += min(max(offset, -0.3), 0.3) * tuning.centring_per_s * self._step_s
            self._centring_m = min(max(self._centring_m, -0.5), 0.5)
        lookahead = tuning.lookahead_m + tuning.lookahead_s * speed_mps
        lookahead += tuning.fast_lookahead_s * max(speed_mps - TUNED_MPS, 0.0)
        return (
            tuning.curvature_gain * self._road_curvature
            + tuning.heading_gain * heading / lookahead
            + tuning.offset_gain * (offset + self._centring_m) / lookahead**2
        )

    def _speed_for_bend(self, bend: float, speed_mps: float) -> float:
        tuning = self.settings
        self._bend += (bend - self._bend) * self._share(tuning.bend_memory_s)
        self._winding_m -= speed_mps * self._step_s
        if bend > tuning.hairpin_per_m:
            self._bend = max(self._bend, bend)
        if abs(self._road_curvature) > tuning.hairpin_per_m:
            self._winding_m = tuning.winding_m
        slower_kmh = tuning.slowing_kmh_m * max(self._bend - tuning.gentle_bend_per_m, 0.0)
        wanted_kmh = max(tuning.speed_kmh - slower_kmh, min(tuning.slowest_kmh, tuning.speed_kmh))
        if self._winding_m > 0:
            wanted_kmh = min(wanted_kmh, tuning.winding_kmh)
        return min(wanted_kmh, self._most_kmh) * KMH

    def _drive_blind(self, speed_mps: float) -> float:
        """With no lane in sight, hold the road's last curve and come to a gentle stop."""
        tuning = self.settings
        self._blind_m += speed_mps * self._step_s
        self._wanted_mps = min(self._wanted_mps, speed_mps + 0.5)
        if self._blind_m > tuning.blind_coast_m or speed_mps < 1:
            self._wanted_mps = max(self._wanted_mps - tuning.stopping_mps2 * self._step_s, 0.0)
        return self._road_curvature * math.exp(-self._blind_m / tuning.blind_straighten_m)

    def _pedal(self, speed_mps: float) -> float:
        tuning, short_mps = self.settings, self._wanted_mps - speed_mps
        if self._wanted_mps == 0:
            return -tuning.most_brake / 2
        if abs(short_mps) < 1.5:
            self._trim = min(
                max(self._trim + tuning.trim_per_m * short_mps * self._step_s, -0.3), 0.6
            )
        gain = tuning.throttle_per_mps if short_mps > 0 else tuning.brake_per_mps
        most_brake = HAIRPIN_BRAKE if self._bend > tuning.hairpin_per_m else tuning.most_brake
        return min(max(self._trim + gain * short_mps, -most_brake), 1.0)

    def _share(self, memory_s: float) -> float:
        return 1 - math.exp(-self._step_s / memory_s)
