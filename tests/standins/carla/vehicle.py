"""The simulator's vehicle behind CARLA's controls."""

import math
import struct
from typing import NamedTuple

import numpy as np

from avgym.backends.backend import Controls
from avgym.backends.sim.vehicle import GRAVITY, UNDERSTEER, Handling, chassis_named, drive, place
from tests.standins.carla.actors import COLOURS, STILL, Actor, TrafficLight
from tests.standins.carla.blueprints import CAR, MODELS, TRUCK
from tests.standins.carla.pose import Pose

STEERING_CURVE = ((0.0, 1.0), (20.0, 0.9), (60.0, 0.8), (120.0, 0.7))
"""The share of the lock that is left at each speed, in km/h."""
FIRST_GEAR_TOP_MPS = 12.0
WHEEL_RADIUS_M = 0.355
BEAMS = 0b110
_HANDLING = Handling(steering_gain=1.0, delay_s=0.0, road_grip=1.0, bumps_rad=0.0)
_MOTION = ["x_m", "y_m", "heading_rad", "speed_mps", "slide_mps", "yaw_rad_per_s"]


class Control(NamedTuple):
    throttle: float = 0.0
    steer: float = 0.0
    brake: float = 0.0
    hand_brake: bool = False
    reverse: bool = False
    manual_gear_shift: bool = False
    gear: int = 0


class Vehicle(Actor):
    solid = True

    def __init__(self, actor_id: int, description: list, pose: Pose) -> None:
        super().__init__(actor_id, description, pose)
        self.model = MODELS[self.type_id]
        self.tag = TRUCK if self.model.kind == "truck" else CAR
        self.extent_m = tuple(size / 2 for size in self.model.size_m)
        self.centre_m = (0.0, 0.0, self.extent_m[2])
        self.control, self.gear, self.lamps = Control(), 0, 0
        self.limit_kmh, self.neutral_s, self.steer_power = 0.0, 0.0, 1.0
        self.light: TrafficLight | None = None
        self.car = place(pose.x_m, pose.y_m, math.radians(pose.yaw_deg), 0.0)[0]
        self._chassis = chassis_named(self.model.kind)._replace(wheelbase_m=self.model.wheelbase_m)
        self._falling_mps, self._half_track_m = 0.0, self.extent_m[1] - 0.13

    def teleport(self, pose: Pose) -> None:
        """It keeps its velocity in the world, whichever way it now faces."""
        super().teleport(pose)
        self.car["x_m"], self.car["y_m"] = pose[:2]
        self.car["heading_rad"] = math.radians(pose.yaw_deg)
        self.set_velocity(self.velocity_mps)

    def set_velocity(self, velocity_mps: tuple[float, ...]) -> None:
        super().set_velocity(velocity_mps)
        ahead, right, _ = self.pose.axes() @ velocity_mps
        self.car["speed_mps"], self.car["slide_mps"] = max(ahead, 0.0), right

    def set_spin(self, yaw_deg_per_s: float) -> None:
        self.spin_deg_per_s = (0.0, 0.0, yaw_deg_per_s)
        self.car["yaw_rad_per_s"] = math.radians(yaw_deg_per_s)

    def halt(self) -> None:
        self.set_velocity(STILL)
        self.set_spin(0.0)

    def move(self, step_s: float) -> None:
        if self._is_parked():
            return
        controls = Controls(self._curvature_per_m(), self._pedal(step_s))
        drive(self.car, self._chassis, _HANDLING, controls, step_s)
        x, y, heading, speed, slide, turning = self.car[_MOTION].item()
        cos, sin = math.cos(heading), math.sin(heading)
        before, now = self.velocity_mps, (speed * cos - slide * sin, speed * sin + slide * cos, 0.0)
        self.acceleration_mps2 = tuple((a - b) / step_s for a, b in zip(now, before, strict=True))
        self.velocity_mps, self.spin_deg_per_s = now, (0.0, 0.0, math.degrees(turning))
        self._falling_mps += GRAVITY * step_s
        z = max(self.pose.z_m - self._falling_mps * step_s, self.ground_m)
        if z == self.ground_m:
            self._falling_mps = 0.0
        angles = self.car["pitch_rad"], math.remainder(heading, math.tau), self.car["roll_rad"]
        self.pose = Pose(x, y, z, *map(math.degrees, angles))

    def physics_control(self) -> list:
        """Wheels come front left, front right, rear left, rear right, in world centimetres."""
        half_base, half_track = self.model.wheelbase_m / 2, self._half_track_m
        wheels = []
        for ahead, lock_deg in ((half_base, self.model.lock_deg), (-half_base, 0.0)):
            for right in (-half_track, half_track):
                hub_cm = self.pose.carry(Pose(ahead, right, WHEEL_RADIUS_M)).position_m * 100
                tyre = [
                    3.5,
                    0.25,
                    lock_deg,
                    WHEEL_RADIUS_M * 100,
                    1000.0,
                    2000.0,
                    3.0,
                    20.0,
                    3000.0,
                ]
                wheels.append([*tyre, hub_cm.tolist()])
        engine = [[[0.0, 400.0], [5800.0, 500.0]], 5800.0, 1.0, 0.15, 2.0, 0.35]
        gearbox = [True, 0.5, 10.0, 3.2, [[ratio, 0.46, 0.23] for ratio in (4.6, 3.0, 1.9, 1.0)]]
        body = [self.model.mass_kg, 0.3, [0.1, 0.0, -0.3]]
        return [*engine, *gearbox, *body, STEERING_CURVE, wheels, False]

    def _is_parked(self) -> bool:
        """Standing on the ground and never driven, so that a tick can skip it."""
        still = self.velocity_mps == self.acceleration_mps2 == self.spin_deg_per_s == STILL
        return (
            still and self.control == Control() and self.pose.z_m == self.ground_m and not self.gear
        )

    def _curvature_per_m(self) -> float:
        """What the simulator must be asked for, so that its wheels stand where CARLA's would."""
        speed, base = float(self.car["speed_mps"]), self.model.wheelbase_m
        share = float(np.interp(speed * 3.6, *zip(*STEERING_CURVE, strict=True)))
        steer = math.copysign(
            min(abs(self.control.steer), 1) ** self.steer_power, self.control.steer
        )
        inner = math.radians(steer * self.model.lock_deg * share)
        # PhysX gives that angle to the inner wheel, and turns the outer one less.
        wheel = math.atan(math.tan(inner) / (1 + abs(math.tan(inner)) * self._half_track_m / base))
        curvature, slip = 0.0, UNDERSTEER * speed**2
        for _ in range(5):
            error = math.atan(base * curvature) + slip * curvature - wheel
            curvature -= error / (base / (1 + (base * curvature) ** 2) + slip)
        return curvature

    def _pedal(self, step_s: float) -> float:
        control = self.control
        if control.manual_gear_shift:
            self.gear = control.gear
        elif self.gear == 0 and control.throttle > 0:
            self.neutral_s -= step_s
            self.gear = int(self.neutral_s <= 0)
        held = control.manual_gear_shift and self.gear == 1
        at_limiter = held and self.car["speed_mps"] > FIRST_GEAR_TOP_MPS
        pulls = self.gear > 0 and not control.reverse and not at_limiter
        brake = 1.0 if control.hand_brake else min(max(control.brake, 0.0), 1.0)
        return min(max(control.throttle, 0.0), 1.0) * pulls * (1 - brake) - brake

    def _details(self) -> bytes:
        # Away from any light, CARLA says green.
        light = self.light
        signal = (light.colour, True, light.id) if light else (COLOURS.index("green"), False, 0)
        return struct.pack("<3f3?ifB?IB", *self.control[:6], self.gear, self.limit_kmh, *signal, 0)
