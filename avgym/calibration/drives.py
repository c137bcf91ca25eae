"""The scripted drives. They steer by pixels and the speedometer, and never read the truth."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from avgym.backends.backend import Backend, Controls, Reading
from avgym.backends.realtime.steering import Steering
from avgym.calibration.steering import Sample, fit_response
from avgym.core.camera import Camera
from avgym.core.types import KMH, Image, Motion
from avgym.core.undistort import undistorted
from avgym.envs.calibrations import Vehicle
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.lanes.lane import Lane
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.estimate import Mounting, find_mounting

SPEED_MPS = 30 * KMH
AIM_M = 20.0
"""Steering for a point this far ahead is stable even with twice the gain and 0.5 s of delay."""
PEDAL_PER_MPS = 0.3
PEDAL_PER_M = 0.05
MOST_PEDAL = 0.6
LONGEST_RUN_UP_S = 25.0
LOST_S = 3.0
SETTLE_S = 5.0
LOOK_S = 6.0
LONGEST_SEARCH_S = 60.0
SHORTEST_STRAIGHT_S = 1.5
STRAIGHT_PER_M = 1 / 700
FRAMES = 24
WEAVE_S = 24.0
WEAVE_PER_M = 0.006
WEAVE_BEATS_S = (0.6, 1.0)
"""A weave is right, left, left and right for a beat each, which ends on the line that it left."""
_START_WELL = "Start in a marked lane, with 400 m of empty, straight road ahead"


class _Step(NamedTuple):
    frame: Image
    lane: Lane
    sample: Sample
    follows_on: bool


def drive_for_camera(
    backend: Backend,
    start: Camera,
    lane_width_m: float,
    step_s: float,
    seed: int = 0,
    gain: float = 1.0,
) -> tuple[Mounting, list[Image]]:
    """The mounting, and the frames that it was found in."""
    reading = backend.reset(seed)
    first = undistorted(backend.whole_frame(), start)
    backend.hold()
    try:
        camera = find_mounting([first], start, lane_width_m).camera
    except CannotTellError:
        # One frame may fall between two dashes. The starting camera may yet do to drive by.
        camera = start
    driver = _LaneKeeper(backend, reading, step_s, gain)
    # The first pass may drive askew, by a camera that is known from one frame.
    for _ in range(2):
        driver.reach_speed(camera)
        straights = _straights(driver)
        backend.hold()
        steps = [step for straight in straights for step in straight]
        frames = [step.frame for step in steps[:: -(-len(steps) // FRAMES)]]
        mounting = find_mounting(frames, start, lane_width_m)
        camera = mounting.camera
    # Drifting across the lane looks just like a camera that is turned that way.
    yaw_deg = round(camera.yaw_deg + math.degrees(_drift_rad(straights)), 3)
    return mounting._replace(camera=camera.model_copy(update={"yaw_deg": yaw_deg})), frames


def _straights(driver: "_LaneKeeper") -> list[list[_Step]]:
    """Drive on until there is enough straight road, in unbroken runs of steps."""
    runs: list[list[_Step]] = [[]]
    latest: deque[_Step] = deque(maxlen=2 * FRAMES)
    for step in driver.drive(LONGEST_SEARCH_S):
        if step.follows_on and step.lane.seen:
            latest.append(step)
        bend_per_m = abs(step.lane.curvature_near_per_m + step.lane.curvature_far_per_m) / 2
        if step.follows_on and step.lane.seen and bend_per_m < STRAIGHT_PER_M:
            runs[-1].append(step)
        elif _duration_s(runs[-1]) < SHORTEST_STRAIGHT_S:
            runs[-1] = []
        else:
            runs.append([])
        if sum(map(_duration_s, runs)) >= LOOK_S:
            break
    if runs := [run for run in runs if _duration_s(run) >= SHORTEST_STRAIGHT_S]:
        return runs
    if not latest:
        raise CannotTellError("the drive was interrupted", "Let it drive by itself")
    # Through a camera that is far off, a straight can look bent. The frames themselves will tell.
    return [list(latest)]


def _duration_s(steps: list[_Step]) -> float:
    return sum(step.sample.elapsed_s for step in steps)


def _drift_rad(straights: list[list[_Step]]) -> float:
    """The lane's mean direction from the vehicle's path."""
    aside_m = sum(run[-1].lane.offset_m - run[0].lane.offset_m for run in straights)
    moves = (step.sample for run in straights for step in run[1:])
    return aside_m / max(sum(move.speed_mps * move.elapsed_s for move in moves), 1.0)


def drive_for_vehicle(
    backend: Backend, camera: Camera, step_s: float, seed: int = 0, gain: float = 1.0
) -> Vehicle:
    """`gain` is a guess to steer by. The answer does not build on it."""
    steering = _own_steering(backend)
    guess_per_m = steering.full_lock_per_m if steering else None
    driver = _LaneKeeper(backend, backend.reset(seed), step_s, gain)
    driver.reach_speed(camera)
    stretches: list[list[Sample]] = [[]]
    for step in driver.drive(WEAVE_S, weaving=True):
        if step.follows_on:
            stretches[-1].append(step.sample)
        else:
            stretches.append([])
    backend.hold()
    gain, delay_s, _ = fit_response(stretches)
    full_lock_per_m = guess_per_m and round(guess_per_m * gain, 4)
    return Vehicle(steering_gain=gain, delay_s=delay_s, full_lock_per_m=full_lock_per_m)


def _own_steering(backend: Backend) -> Steering | None:
    steering = getattr(backend, "steering", None)
    return steering if isinstance(steering, Steering) else None


class _LaneKeeper:
    """Keeps to the lane at a steady speed."""

    def __init__(self, backend: Backend, reading: Reading, step_s: float, gain: float) -> None:
        self._backend, self._speed_mps, self._step_s = backend, reading.speed_mps, step_s
        self._steering, self._gain = _own_steering(backend), gain
        self._guess_per_m = self._steering.full_lock_per_m if self._steering else 1.0
        self._keeping_per_m = self._cruising_pedal = self._unseen_s = 0.0

    def reach_speed(self, camera: Camera) -> None:
        """Reach the speed, and let the vehicle come to rest in its lane."""
        self._finder = LaneFinder(camera)
        if not any(s.sample.speed_mps > 0.8 * SPEED_MPS for s in self.drive(LONGEST_RUN_UP_S)):
            raise CannotTellError(
                f"the vehicle did not reach {SPEED_MPS / KMH:.0f} km/h",
                "Check that the throttle works, and that the road is clear",
            )
        for _ in self.drive(SETTLE_S):
            pass

    def drive(self, duration_s: float, weaving: bool = False) -> Iterator[_Step]:
        time_s = 0.0
        while time_s < duration_s:
            wanted_per_m = self._keeping_per_m + (_weave(time_s) if weaving else 0.0)
            step = self._step(wanted_per_m / self._gain)
            time_s += step.sample.elapsed_s
            yield step

    def _step(self, curvature_per_m: float) -> _Step:
        short_mps = SPEED_MPS - self._speed_mps
        pedal = min(max(PEDAL_PER_MPS * short_mps + self._cruising_pedal, -MOST_PEDAL), MOST_PEDAL)
        # A backend that corrects its steering as it goes must be judged by its first guess.
        scale = self._guess_per_m / self._steering.full_lock_per_m if self._steering else 1.0
        reading = self._backend.step(Controls(curvature_per_m, pedal))
        if reading.disconnected:
            raise CannotTellError("the world went out of reach", "Start it again")
        if reading.collided:
            raise CannotTellError("the vehicle hit something", _START_WELL)
        elapsed_s, self._speed_mps = reading.elapsed_s or self._step_s, reading.speed_mps
        if abs(pedal) < MOST_PEDAL:
            self._cruising_pedal += PEDAL_PER_M * short_mps * elapsed_s

        frame = undistorted(self._backend.whole_frame(), self._finder.camera)
        # Told of the steering, the finder would lean towards a gain of 1.
        lane = self._finder(frame, Motion(elapsed_s, reading.speed_mps, math.nan))
        self._unseen_s = 0.0 if lane.seen else self._unseen_s + elapsed_s
        if self._unseen_s > LOST_S:
            raise CannotTellError(f"no lane was in sight for {LOST_S:g} s", _START_WELL)
        if lane.seen:
            self._keeping_per_m = 2 * lane.centre_20m / AIM_M**2
        # The tracked heading lags, and trades with curvature. This chord does neither.
        heading_rad = math.atan2(lane.centre_20m - lane.centre_5m, 15) if lane.seen else math.nan
        sample = Sample(elapsed_s, curvature_per_m * scale, reading.speed_mps, heading_rad)
        return _Step(frame, lane, sample, not reading.suspended)


def _weave(time_s: float) -> float:
    time_s %= 4 * sum(WEAVE_BEATS_S)
    for beat_s in WEAVE_BEATS_S:
        if time_s < 4 * beat_s:
            return WEAVE_PER_M * (-1 if beat_s <= time_s < 3 * beat_s else 1)
        time_s -= 4 * beat_s
    return 0.0
