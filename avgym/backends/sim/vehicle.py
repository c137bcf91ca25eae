"""A bicycle model with tyre grip limits, actuator lag and a body that pitches and leans."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record, Records
from avgym.backends.backend import Controls
from avgym.core.settings import read_preset

GRAVITY = 9.81
TICK_S = 0.01
# Side force for each unit of load and radian of slip. A softer front makes it understeer.
FRONT_STIFFNESS, REAR_STIFFNESS = 11.0, 15.0
UNDERSTEER = (1 / FRONT_STIFFNESS - 1 / REAR_STIFFNESS) / GRAVITY
# As in a road car, the front lets go first: too fast means running wide, not spinning.
REAR_GRIP = 1.15
# Slip angles are meaningless at a crawl; there the wheels simply roll where they point.
ROLLING_BELOW_MPS = 2.0
LOCK_RAD = 0.65
SPRING_RAD_PER_S, SPRING_DAMPING = 8.0, 0.45
KINGPIN_M = 0.6
"""Ahead of the rear axle."""
_QUEUE = 128


class Chassis(NamedTuple):
    """One file in `configs/vehicles`."""

    wheelbase_m: float
    width_m: float
    length_m: float
    camera_ahead_m: float
    grip: float
    push_mps2: float
    power_w_per_kg: float
    brake_mps2: float
    steering_lag_s: float
    steering_rad_per_s: float
    pedal_lag_s: float
    pitch_rad_per_mps2: float
    roll_rad_per_mps2: float
    trailer_m: float = 0.0
    """From the kingpin to the axle of a semi-trailer."""
    cab_sway_rad: float = 0.0
    """How far a sprung cab, with the camera inside, rocks over an uneven road."""


@cache
def chassis_named(name: str) -> Chassis:
    return Chassis(**{key: float(value) for key, value in read_preset("vehicles", name).items()})


class Handling(NamedTuple):
    """How this episode's vehicle and road differ from the nominal ones."""

    steering_gain: float
    delay_s: float
    road_grip: float
    bumps_rad: float


_MOVING = "x_m y_m heading_rad speed_mps slide_mps yaw_rad_per_s wheel_rad pedal odometer_m"
_BODY = "pitch_rad pitch_rad_per_s roll_rad grade bank hitch_rad"
STATE = np.dtype(
    [(name, np.float64) for name in f"{_MOVING} {_BODY}".split()]
    + [("ticks", np.int64), ("queue", np.float64, (_QUEUE, 2))]
)


def place(x_m: float, y_m: float, heading_rad: float, speed_mps: float) -> Records:
    """The state of a vehicle whose centre is at that spot, as an array of one record."""
    state = np.zeros(1, STATE)
    state["x_m"], state["y_m"], state["heading_rad"] = x_m, y_m, heading_rad
    state["speed_mps"] = speed_mps
    return state


@kernel
def drive(
    car: Record, chassis: Chassis, handling: Handling, controls: Controls, duration_s: float
) -> None:
    ticks = max(1, round(duration_s / TICK_S))
    dt = duration_s / ticks
    late = min(round(handling.delay_s / dt), _QUEUE - 1)
    for _ in range(ticks):
        car.queue[car.ticks % _QUEUE, 0] = controls.curvature_per_m
        car.queue[car.ticks % _QUEUE, 1] = controls.pedal
        due = (car.ticks - late) % _QUEUE
        car.ticks += 1
        _actuate(car, chassis, car.queue[due, 0] * handling.steering_gain, car.queue[due, 1], dt)
        forward, sideways = _move(car, chassis, chassis.grip * handling.road_grip, dt)
        _pitch_and_roll(car, chassis, forward, sideways, handling.bumps_rad, dt)
        if chassis.trailer_m:
            _pull_trailer(car, chassis, dt)


@inlined
def _pull_trailer(car: Record, chassis: Chassis, dt: float) -> None:
    """Its wheels do not slip, so they cut every corner. `hitch_rad` is our heading less its."""
    aside_mps = car.slide_mps - (chassis.wheelbase_m / 2 - KINGPIN_M) * car.yaw_rad_per_s
    across_mps = car.speed_mps * math.sin(car.hitch_rad) + aside_mps * math.cos(car.hitch_rad)
    car.hitch_rad += (car.yaw_rad_per_s - across_mps / chassis.trailer_m) * dt


@inlined
def trailer_axle(car: Record, chassis: Chassis) -> tuple[float, float]:
    back_m, trailer_rad = chassis.wheelbase_m / 2 - KINGPIN_M, car.heading_rad - car.hitch_rad
    return (
        car.x_m - back_m * math.cos(car.heading_rad) - chassis.trailer_m * math.cos(trailer_rad),
        car.y_m - back_m * math.sin(car.heading_rad) - chassis.trailer_m * math.sin(trailer_rad),
    )


@inlined
def _actuate(car: Record, chassis: Chassis, curvature: float, pedal: float, dt: float) -> None:
    wheel = math.atan(chassis.wheelbase_m * curvature) + UNDERSTEER * car.speed_mps**2 * curvature
    rate = (min(max(wheel, -LOCK_RAD), LOCK_RAD) - car.wheel_rad) / chassis.steering_lag_s
    car.wheel_rad += min(max(rate, -chassis.steering_rad_per_s), chassis.steering_rad_per_s) * dt
    car.pedal += (pedal - car.pedal) * dt / chassis.pedal_lag_s


@inlined
def _move(car: Record, chassis: Chassis, grip: float, dt: float) -> tuple[float, float]:
    """Move for one tick, and return the forward and sideways acceleration."""
    speed, half = car.speed_mps, chassis.wheelbase_m / 2
    if car.pedal > 0:
        push = car.pedal * min(chassis.push_mps2, chassis.power_w_per_kg / max(speed, 1.0))
    else:
        push = car.pedal * chassis.brake_mps2
    push = min(max(push, -0.9 * grip * GRAVITY), 0.6 * grip * GRAVITY)
    forward = push - 0.15 - 0.0005 * speed**2 - GRAVITY * car.grade
    if speed < ROLLING_BELOW_MPS:
        car.yaw_rad_per_s = speed * math.tan(car.wheel_rad) / chassis.wheelbase_m
        car.slide_mps = half * car.yaw_rad_per_s
        sideways = speed * car.yaw_rad_per_s
    else:
        # Grip that is spent on braking or pushing is not there for cornering.
        spare = math.sqrt(grip**2 - (push / GRAVITY) ** 2)
        front_slip = car.wheel_rad - math.atan((car.slide_mps + half * car.yaw_rad_per_s) / speed)
        rear_slip = -math.atan((car.slide_mps - half * car.yaw_rad_per_s) / speed)
        front = GRAVITY / 2 * spare * math.tanh(FRONT_STIFFNESS * front_slip / spare)
        spare *= REAR_GRIP
        rear = GRAVITY / 2 * spare * math.tanh(REAR_STIFFNESS * rear_slip / spare)
        forward += car.slide_mps * car.yaw_rad_per_s - front * math.sin(car.wheel_rad)
        front *= math.cos(car.wheel_rad)
        sideways = front + rear
        car.slide_mps += (sideways + GRAVITY * car.bank - speed * car.yaw_rad_per_s) * dt
        car.yaw_rad_per_s += (front - rear) / half * dt
    car.speed_mps = max(0.0, speed + forward * dt)
    car.heading_rad += car.yaw_rad_per_s * dt
    cos, sin = math.cos(car.heading_rad), math.sin(car.heading_rad)
    car.x_m += (car.speed_mps * cos - car.slide_mps * sin) * dt
    car.y_m += (car.speed_mps * sin + car.slide_mps * cos) * dt
    car.odometer_m += car.speed_mps * dt
    return (car.speed_mps - speed) / dt, sideways


@inlined
def _pitch_and_roll(
    car: Record, chassis: Chassis, forward: float, sideways: float, bumps_rad: float, dt: float
) -> None:
    bump = math.sin(car.odometer_m * 0.37) * math.sin(car.odometer_m * 0.23)
    rest = chassis.pitch_rad_per_mps2 * forward + (bumps_rad + chassis.cab_sway_rad) * bump
    spring = SPRING_RAD_PER_S * (rest - car.pitch_rad) - 2 * SPRING_DAMPING * car.pitch_rad_per_s
    car.pitch_rad_per_s += SPRING_RAD_PER_S * spring * dt
    car.pitch_rad += car.pitch_rad_per_s * dt
    lean = -chassis.roll_rad_per_mps2 * sideways
    if chassis.cab_sway_rad:
        lean += 2 * chassis.cab_sway_rad * math.sin(car.odometer_m * 0.19) * bump
    car.roll_rad += (lean - car.roll_rad) * SPRING_RAD_PER_S * dt
