"""The truck on its road, with the game's input smoothing, gearbox and damage."""

import math

import numpy as np

from avgym.backends.backend import Controls
from avgym.backends.sim.episodes import Episodes
from avgym.backends.sim.render.lighting import sample_lighting
from avgym.backends.sim.settings import SimSettings, Variation
from avgym.backends.sim.state import advance
from avgym.backends.sim.vehicle import place
from avgym.core.camera import Camera

FOV_DEG = 80.0
"""Of a picture of 4:3. A wider window shows more at the sides."""
EYE = {"height_m": 2.6, "right_m": -0.55, "pitch_rad": -0.08}
LANE_M, START_M, FAR_OFF_M = 4.5, 30, 15.0
SMOOTHING_S = 0.1
STANDING_MPS, PRESSED, REVERSE_AFTER_S = 0.1, 0.05, 0.5
REVERSE_MPS, REVERSE_MPS2 = 4.0, 1.2
# For the engine, transmission, cabin, chassis and wheels.
WEAR_PER_M = np.array([2e-8, 2e-8, 0.0, 0.0, 6e-8])
WEAR_PER_CRASH = np.array([0.004, 0.003, 0.016, 0.02, 0.006])


class Truck:
    """Everything here has the simulator's axes and signs: right is positive."""

    def __init__(self, quirks, shifts_itself=True):
        self._quirks, self._shifts_itself = quirks, shifts_itself
        settings = SimSettings(
            route_m=quirks.road_m,
            weather=quirks.weather,
            road=quirks.road,
            vehicle=quirks.vehicle,
            lane_width_m=(LANE_M, LANE_M),
            bend_radius_m=tuple(quirks.bend_radius_m),
            variation=Variation(
                steering_gain=(1, 1),
                delay_s=(quirks.delay_s,) * 2,
                camera_angle_deg=0.3,
                camera_height=0.02,
            ),
        )
        (width, height), off_deg = quirks.size, quirks.camera_off_deg
        half_rad = math.atan(math.tan(math.radians(FOV_DEG / 2)) * 0.75 * width / height)
        bumper = Camera(
            fov_deg=2 * math.degrees(half_rad), height_m=1.5, pitch_deg=-off_deg, yaw_deg=off_deg
        )
        self.world, _ = Episodes(settings, bumper, (width, height))(quirks.seed)
        self.set_weather(quirks.weather)
        self.wear = np.array([0.012, 0.008, 0.03, 0.04, 0.02])
        self.collisions = 0
        self.inputs = np.zeros(3)
        """Steering, throttle and brake after smoothing."""
        self.put_on_road(START_M)

    @property
    def pose(self):
        car = self.world.car[0]
        return float(car["x_m"]), float(car["y_m"]), float(car["heading_rad"])

    def set_weather(self, name):
        lighting, grip = sample_lighting(name, np.random.default_rng(self._quirks.seed))
        handling = self.world.handling._replace(road_grip=grip)
        self.world, self.weather = self.world._replace(lighting=lighting, handling=handling), name

    def put_on_road(self, along_m, right_m=0.0):
        course = self.world.course
        here = course[min(np.searchsorted(course["along_m"], along_m), len(course) - 1)]
        heading = here["heading_rad"]
        x, y = here["x_m"] - right_m * math.sin(heading), here["y_m"] + right_m * math.cos(heading)
        self.drop(x, y, heading)

    def drop(self, x_m, y_m, heading_rad):
        course = self.world.course
        self.world.station[0] = min(
            np.hypot(course["x_m"] - x_m, course["y_m"] - y_m).argmin(), len(course) - 2
        )
        self._stand_at(x_m, y_m, heading_rad)
        self.reversing, self._held_s, self._touching = False, 0.0, False

    def crash(self):
        self.wear = np.minimum(self.wear + WEAR_PER_CRASH, 1.0)
        self.collisions += 1
        self._stand_at(*self.pose)

    def drive(self, asked, step_s):
        """Move on under the driver's steering, throttle and brake, and return the distance."""
        _, throttle, brake = asked
        if self._shifts_itself:
            self._shift(throttle, brake, step_s)
        # The simple automatic gearbox swaps the pedals in reverse.
        wanted = (asked[0], brake, throttle) if self.reversing and self._shifts_itself else asked
        self.inputs += (wanted - self.inputs) * (1 - math.exp(-step_s / SMOOTHING_S))
        steer, throttle, brake = self.inputs.tolist()
        curvature = steer * self._quirks.full_lock_per_m
        before, aside_m = self.pose, abs(self.lane.offset_m)
        if self.reversing:
            self._back_up(curvature, throttle, brake, step_s)
            _, hit, self.lane = advance(self.world, Controls(curvature, 0.0), step_s)
        else:
            controls = Controls(curvature, throttle - brake)
            self.speed_mps, hit, self.lane = advance(self.world, controls, step_s)
            self.yaw_rad_per_s = float(self.world.car[0]["yaw_rad_per_s"])
        hit = hit or abs(self.lane.offset_m) > FAR_OFF_M
        at_an_end = not 0 <= self.lane.progress_m <= self.lane.route_m
        if at_an_end or (hit and abs(self.lane.offset_m) > aside_m):
            if not self._touching:
                self.crash()
            self._stand_at(*before)
            self._touching = True
        elif abs(self.speed_mps) > 1:
            self._touching = False
        moved_m = math.dist(before[:2], self.pose[:2])
        self.wear += WEAR_PER_M * moved_m
        return moved_m

    def select_reverse(self):
        self._stand_at(*self.pose)
        self.reversing = True

    def _stand_at(self, x_m, y_m, heading_rad):
        car = self.world.car
        kept = {
            name: car[name].copy()
            for name in ("ticks", "wheel_rad", "pedal", "queue", "odometer_m")
        }
        car[:] = place(x_m, y_m, heading_rad, 0.0)
        for name, value in kept.items():
            car[name] = value
        self.speed_mps = self.yaw_rad_per_s = 0.0
        _, _, self.lane = advance(self.world, Controls(0.0, 0.0), 0.0)

    def _shift(self, throttle, brake, step_s):
        standing = abs(self.speed_mps) < STANDING_MPS
        holding = standing and brake > PRESSED >= throttle
        self._held_s = self._held_s + step_s if holding else 0.0
        reversing = self.reversing or self._held_s > REVERSE_AFTER_S
        if standing and throttle > PRESSED:
            reversing = False
        if reversing != self.reversing:
            self.reversing, self.inputs[1:], self.world.car["pedal"] = reversing, 0.0, 0.0

    def _back_up(self, curvature_per_m, throttle, brake, step_s):
        """The simulator's vehicle only goes forwards."""
        push = throttle * REVERSE_MPS2 - brake * self.world.chassis.brake_mps2 - 0.15
        self.speed_mps = -min(max(push * step_s - self.speed_mps, 0.0), REVERSE_MPS)
        self.yaw_rad_per_s = self.speed_mps * curvature_per_m
        car = self.world.car
        car["heading_rad"] += self.yaw_rad_per_s * step_s
        car["x_m"] += self.speed_mps * step_s * np.cos(car["heading_rad"])
        car["y_m"] += self.speed_mps * step_s * np.sin(car["heading_rad"])
