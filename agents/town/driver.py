"""It steers for the satnav's target, and stops for lights, signs, people and vehicles."""

import math

from pydantic import Field

from avgym.core.agent import Observation
from avgym.core.settings import Model
from avgym.core.types import KMH
from avgym.envs.action import steer_for
from avgym.envs.settings import Settings as EnvSettings
from avgym.envs.settings import SteeringRange
from avgym.envs.tasks.town.localisation import CAMERA_AHEAD_M

from ..baseline.traffic import TrafficSettings, following_mps2, pedal_for, stopping_mps2
from .overtaking import Overtaking

TURNS, CREEP_MPS, INCH_S = ("left", "right"), 1.0, 1.2
CLOSE_M, CLOSE_PATIENCE_S = 3.6, 16.0
"""To inch up to something this near may be to hit it, so it waits until it is almost stuck."""
HARDEST_MPS2, YELLOW_LEFT_S = 6.5, 3.0


class TownSettings(Model):
    """The `[town]` table. Distances are from the camera."""

    traffic: TrafficSettings = TrafficSettings(standing_distance_m=8.0)
    speed_kmh: float | None = Field(None, gt=0)
    """By default the goal's."""
    junction_kmh: float = Field(28.0, gt=0)
    turn_kmh: float = Field(15.0, gt=0)
    tight_kmh: float = Field(8.0, gt=0)
    tight_per_m: float = 0.125
    """Beyond that curvature it slows to that speed, where the steering reaches further."""
    cornering_mps2: float = Field(1.5, gt=0)
    slowing_mps2: float = Field(1.3, gt=0)
    speed_gain_per_s: float = Field(1.3, gt=0)
    wide_left_m: float = 0.7
    wide_right_m: float = 0.4
    """How far wide it aims in each turn, since pure pursuit cuts corners."""
    steering_delay_s: float = Field(0.25, ge=0)
    steering_memory_s: float = Field(0.12, gt=0)
    stop_before_line_m: float = 5.0
    stop_before_head_m: float = 14.0
    """By `light_distance`. Any nearer, and a head at the kerb would leave the picture."""
    red_memory_s: float = 2.5
    blind_wait_s: float = 34.0
    """How long it waits for a light that it can no longer see, at the kerb or where it stands."""
    stop_s: float = 1.5
    """At a stop sign."""
    patience_s: float = 70.0
    """It then inches up to a hazard, and after twice this creeps past. A real queue is slow too."""
    person_within_m: float = 1.9
    """It stops for someone who is, or within three seconds will be, this near its path."""


class TownDriver:
    Settings = TownSettings

    def __init__(self, settings: TownSettings | None = None) -> None:
        self.settings = settings or TownSettings()
        self._steering, self._step_s, self._goal_kmh = SteeringRange(), 0.1, 40.0
        self.reset()

    def prepare(self, env: EnvSettings) -> None:
        self._steering, self._step_s, self._goal_kmh = env.steering, env.step_s, env.goal.speed_kmh

    def reset(self) -> None:
        self._overtaking = Overtaking()
        self._curvature = self._bend = self._stopped_s = self._held_s = self._most_mps2 = 0.0
        self._red_s, self._before_line_m = math.inf, self.settings.stop_before_line_m

    def act(self, observation: Observation) -> tuple[float, float]:
        seen, tuning, speed = observation, self.settings, observation.si("speed")
        target_m = complex(seen.si("target_ahead"), seen.si("target_right"))
        turning = any(seen[f"command_{turn}"] for turn in TURNS)
        junction_m = (
            seen.si("command_distance") if turning or seen["command_straight"] else math.inf
        )
        error_m = complex(seen.si("satnav_error_ahead"), seen.si("satnav_error_right"))
        shift_m = self._overtaking.shift_m(seen, junction_m, self._step_s)
        if turning and junction_m < abs(target_m) / 2:
            shift_m += tuning.wide_left_m if seen["command_left"] else -tuning.wide_right_m
        self._steer(target_m + error_m + 1j * shift_m, speed)

        line_m = junction_m + error_m.real - CAMERA_AHEAD_M
        if not junction_m:
            # The satnav does not tell of a junction that follows hard on this one.
            line_m = seen.si("stop_line_distance") or -math.inf
        passing = self._overtaking.passes(seen.si("lead_distance"))
        self._most_mps2 = min(
            math.inf if passing else following_mps2(seen, speed, tuning.traffic),
            self._for_light(seen, line_m, speed),
            self._for_stop_sign(seen, line_m, speed),
            self._for_hazards(seen, speed),
        )
        wanted_mps = self._wanted_mps(seen, junction_m, turning)
        push_mps2 = min(tuning.speed_gain_per_s * (wanted_mps - speed) + 0.2, 2.0)
        pedal = min(pedal_for(push_mps2, tuning.traffic), self.most_pedal(seen))
        return steer_for(self._curvature, speed, self._steering), pedal

    def most_pedal(self, observation: Observation) -> float:
        """The limit that traffic set in the last `act`. PPO's imitation favours low ones."""
        return pedal_for(self._most_mps2, self.settings.traffic)

    def _steer(self, target_m: complex, speed_mps: float) -> None:
        """Pure pursuit, from where the steering that is under way will have turned it."""
        tuning = self.settings
        turn_rad = self._curvature * speed_mps * tuning.steering_delay_s
        target_m -= speed_mps * tuning.steering_delay_s * complex(1, turn_rad / 2)
        target_m *= complex(math.cos(turn_rad), -math.sin(turn_rad))
        wanted = 2 * target_m.imag / max(abs(target_m), 3.0) ** 2
        most = self._steering.curvature_per_m
        share = (1 - math.exp(-self._step_s / tuning.steering_memory_s)) * min(
            speed_mps / CREEP_MPS, 1
        )
        self._curvature += (min(max(wanted, -most), most) - self._curvature) * share

    def _wanted_mps(self, seen: Observation, junction_m: float, turning: bool) -> float:
        tuning = self.settings
        bend = max(seen.si("lane_bend") if junction_m > 12 else 0.0, abs(self._curvature))
        self._bend += (bend - self._bend) * (0.4 if bend > self._bend else 0.1)
        cornering_mps = math.sqrt(tuning.cornering_mps2 / max(self._bend, 1e-4))
        there_mps = (tuning.turn_kmh if turning else tuning.junction_kmh) * KMH
        return min(
            (tuning.speed_kmh or self._goal_kmh) * KMH,
            max(cornering_mps, tuning.turn_kmh * KMH),
            math.sqrt(there_mps**2 + 2 * tuning.slowing_mps2 * max(junction_m - 4, 0.0)),
            seen.si("speed_limit") if seen.get("speed_limit_known") else math.inf,
            self._overtaking.most_mps,
            tuning.tight_kmh * KMH if abs(self._curvature) > tuning.tight_per_m else math.inf,
        )

    def _for_light(self, seen: Observation, line_m: float, speed_mps: float) -> float:
        tuning = self.settings
        if not 0 < line_m < 60:
            self._before_line_m = tuning.stop_before_line_m
        # Where our light is on the near side, one far beyond it is the next junction's.
        near_side = self._before_line_m > tuning.stop_before_line_m + 2 and line_m < 15
        ours = 0 < seen.si("light_distance") < line_m + (8.5 if near_side else 60)
        self._red_s += self._step_s
        if ours and seen["light_green"]:
            self._red_s = math.inf
        elif ours and (seen["light_red"] or seen["light_yellow"]):
            head_m = tuning.stop_before_head_m + line_m - seen.si("light_distance")
            if line_m < 20:
                self._before_line_m += (
                    min(max(tuning.stop_before_line_m, head_m), 10.0) - self._before_line_m
                ) / 3
            # At yellow it stops only where it will see the light turn green.
            hardest_mps2, room_m = HARDEST_MPS2, line_m - 2
            if seen["light_yellow"] and line_m < YELLOW_LEFT_S * (speed_mps + 2):
                hardest_mps2 = tuning.traffic.yellow_braking_mps2
                room_m = line_m - self._before_line_m + 2
            if self._red_s < math.inf or speed_mps**2 < 2 * hardest_mps2 * room_m:
                self._red_s = 0.0
        memory_s = (
            tuning.blind_wait_s
            if near_side or (speed_mps < 0.5 and line_m < 9)
            else tuning.red_memory_s
        )
        if self._red_s > memory_s or not 0 < line_m < math.inf:
            self._red_s = math.inf
            return math.inf
        return stopping_mps2(line_m - self._before_line_m, speed_mps, tuning.traffic)

    def _for_stop_sign(self, seen: Observation, line_m: float, speed_mps: float) -> float:
        tuning = self.settings
        if not (seen["stop_sign_seen"] and abs(seen.si("stop_sign_distance") - line_m) < 12):
            self._stopped_s = 0.0
            return math.inf
        room_m = line_m - tuning.stop_before_line_m
        self._stopped_s += self._step_s * (room_m < 3 and speed_mps < 0.05)
        if self._stopped_s > tuning.stop_s:
            return math.inf
        braking_mps2 = stopping_mps2(room_m, speed_mps, tuning.traffic)
        return min(braking_mps2, -1.5) if room_m < 1.5 else braking_mps2

    def _for_hazards(self, seen: Observation, speed_mps: float) -> float:
        """After a long wait it creeps, since what it waits for may be a post or a shadow."""
        tuning, most_mps2 = self.settings, self._for_person(seen, speed_mps)
        obstacle_m = seen.si("obstacle_distance")
        followed = seen["lead_seen"] and abs(seen.si("lead_distance") - obstacle_m) < obstacle_m / 2
        if seen["obstacle_seen"] and not (followed or self._overtaking.passes(obstacle_m)):
            most_mps2 = min(most_mps2, stopping_mps2(obstacle_m - 6.5, speed_mps, tuning.traffic))
        held = most_mps2 < 1 and speed_mps < CREEP_MPS * 1.5
        self._held_s = self._held_s + self._step_s if held else max(self._held_s - 1, 0.0)
        patience_s = tuning.patience_s + CLOSE_PATIENCE_S * (0 < obstacle_m < CLOSE_M)
        inches = 0 < self._held_s - patience_s < INCH_S
        creeps = inches or self._held_s > 2 * tuning.patience_s
        return max(most_mps2, CREEP_MPS - speed_mps) if creeps else most_mps2

    def _for_person(self, seen: Observation, speed_mps: float) -> float:
        right_m, tuning = seen.si("pedestrian_right"), self.settings
        later_m = right_m + 3 * seen.si("pedestrian_crossing")
        nearest_m = 0.0 if right_m * later_m < 0 else min(abs(right_m), abs(later_m))
        if not seen["pedestrian_seen"] or nearest_m > tuning.person_within_m:
            return math.inf
        return stopping_mps2(seen.si("pedestrian_distance") - 7, speed_mps, tuning.traffic)
