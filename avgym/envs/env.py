"""The Gymnasium env: any backend, seen through detectors and judged by one reward."""

import math
import struct
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from avgym._jit.kernel import pinned
from avgym.backends.backend import Backend, Controls, DrawsPixels, Reading, Truth
from avgym.backends.objects import KnowsObjects, Objects
from avgym.core.colours import COLOUR, TakesColour, checked_colour, pass_on_colour
from avgym.core.types import Image, Motion
from avgym.core.undistort import undistorted
from avgym.envs.action import action_space, checked
from avgym.envs.boxes import no_boxes
from avgym.envs.episode_state import REPORTED, TRIP, rules_from, take_action
from avgym.envs.fused_lane_step import Glance, LendsCanvas
from avgym.envs.observation import complete, entries_of, feature_space, scales_of
from avgym.envs.perceived import PerceivedTruth, perceived_situation
from avgym.envs.reward import (
    COLLISION,
    DRIVING,
    ENDS,
    FIRST_FAILURE,
    FREE_ROAD,
    LOST_LANE,
    TERMS,
    judge,
)
from avgym.envs.seeds import next_seed
from avgym.envs.settings import Settings
from avgym.envs.traffic_rules import Conduct, allowed_mps, has_reason_to_wait
from avgym.errors import BadValueError, unknown
from avgym.perception.chain import run_detectors
from avgym.perception.detector import Detector
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE, LaneFinder

Info = dict[str, Any]
RENDER_MODES = ["rgb_array"]
DISCONNECTED = "disconnected"
"""The end of an episode whose world was lost. It says nothing about the driver."""
# Several times quicker than NumPy at storing a tuple.
_LANE = struct.Struct(f"{len(LaneFinder.entries)}d")


class DrivingEnv(gymnasium.Env[Any, Any]):
    metadata = {"render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012 (Gymnasium's own)
    reading: Reading
    """The backend's latest answer, truth included. It is for judging, never for driving."""

    def __init__(
        self,
        settings: Settings,
        backend: Backend,
        detectors: Sequence[Detector],
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *RENDER_MODES):
            raise unknown("render mode", str(render_mode), RENDER_MODES)
        self.settings, self.backend, self.render_mode = settings, backend, render_mode
        self.metadata = {**self.metadata, "render_fps": round(1 / settings.step_s)}
        self.entries = entries_of(detectors, settings.scale)
        self.observation_names = [entry.name for entry in self.entries]
        self.findings: list[tuple[Detector, Any]] = []
        """Each detector, with what it found in the latest frame."""
        self.action_space = action_space()
        self.observation_space = feature_space(self.entries)

        self._detectors = tuple(detectors)
        self._lanes = next((d for d in detectors if isinstance(d, LaneFinder)), None)
        self._lanes_alone = self._lanes if list(map(type, detectors)) == [LaneFinder] else None
        if settings.image:
            if self._lanes is None:
                raise BadValueError("image=True needs the bird's-eye view. Add the lanes detector.")
            picture = spaces.Box(0, 255, BIRDSEYE_SHAPE, np.uint8)
            self.observation_space = spaces.Dict(features=self.observation_space, image=picture)
        pixels = np.zeros(settings.frame[::-1], np.bool_)
        for detector in detectors:
            pixels |= detector.pixels_read(settings.frame)
        self._lens = settings.lens_camera if settings.distortion else None
        self._gain = settings.steering_gain
        if self._lens:
            pixels[:] = True
        backend.need_rows(np.asarray(pixels.any(axis=1)))
        if isinstance(backend, DrawsPixels):
            backend.need_pixels(pixels)
        self._glance: Glance | None = None
        unread = not (settings.image or self._lens)
        if self._lanes_alone and unread and isinstance(backend, LendsCanvas):
            self._glance = Glance(backend, self._lanes_alone.state(settings.frame))

        self._rules = rules_from(settings, backend.vehicle_width_m)
        self._scales = scales_of(self.entries)
        self._values, self._terms = np.zeros(len(self.entries)), np.zeros(len(TERMS))
        self._trips = np.zeros(1, TRIP)
        self._reported = self._trips[list(REPORTED)]
        self._end = self._trips["end"]
        trip, truth = (self._trips, 0, self._rules), Truth._make([0.0] * len(Truth._fields))
        self._take_action = pinned(take_action, *trip, np.zeros(2))
        self._weigh = pinned(judge, *trip, 0.0, DRIVING, truth, FREE_ROAD, self._terms)
        features = np.empty(len(self.entries), np.float32)
        self._complete = pinned(complete, self._trips, 0, self._values, self._scales, features)
        self._perceived: PerceivedTruth | None = None
        self._conduct: Conduct | None = None
        self._started = False

    @property
    def frame(self) -> Image:
        """The camera's latest picture."""
        self._require_reset()
        return self.reading.frame.copy() if self._lens else self.backend.whole_frame()

    def objects(self) -> Objects:
        """The truth about the objects in `frame`. Make the env from `with_boxes(settings)`."""
        if not isinstance(self.backend, KnowsObjects):
            raise no_boxes(self.settings)
        self._require_reset()
        return self.backend.objects()

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """`options` may give the `colour` (or `color`) of the markers to follow."""
        colour = (options or {}).get(COLOUR, (options or {}).get("color"))
        if colour is not None:
            self._world_for(colour)
        super().reset(seed=seed)
        seed = next_seed(self.np_random) if seed is None else seed
        self.reading = reading = self._through_lens(self.backend.reset(seed))
        self._started = True
        self._trips[:] = 0
        self._trips["speed_mps"] = reading.speed_mps
        for detector in self._detectors:
            detector.reset()
        self._perceived = None if reading.truth else PerceivedTruth(self.backend.route_m)
        if self._perceived and not self._lanes:
            raise BadValueError(
                "Here the reward comes from the lane in sight. Add the lanes detector."
            )
        self._conduct = Conduct(self.settings) if self.settings.goal.rules else None
        pass_on_colour(reading.info, self._detectors)
        self._detect(Motion(0.0, reading.speed_mps, 0.0))
        info = {"seed": seed, **reading.info}
        if colour is not None:
            return self.choose_colour(colour), info | {COLOUR: colour}
        return self._observation(), info

    def choose_colour(self, colour: str) -> Any:
        """Follow the markers of this colour from now on. Returns the observation, made afresh."""
        world = self._world_for(colour)
        self._require_reset()
        world.choose_colour(colour)
        pass_on_colour({COLOUR: colour}, self._detectors)
        self._read_findings()
        return self._observation()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        self._require_reset()
        controls = self._take_action(self._trips, 0, self._rules, checked(action))
        sent = controls
        if self._gain != 1:
            sent = Controls(controls.curvature_per_m / self._gain, controls.pedal)
        reading = self.backend.step(sent)
        self.reading = reading = self._through_lens(reading) if self._lens else reading
        elapsed_s = reading.elapsed_s or self._rules.step_s
        self._detect(Motion(elapsed_s, reading.speed_mps, controls.curvature_per_m))
        if reading.suspended and not reading.collided:
            self._trips["speed_mps"], self._terms[:], reward = reading.speed_mps, 0.0, 0.0
            if self._conduct:
                self._conduct.terms = dict.fromkeys(self._conduct.terms, 0.0)
        else:
            reward = self._judge(elapsed_s)

        end = self._end.item()
        info: Info = dict(zip(REPORTED, self._reported.item(), strict=True))
        info["reward_terms"] = dict(zip(TERMS, self._terms.tolist(), strict=True))
        info["truth"], info["end"] = not self._perceived, ENDS[end]
        if self._perceived and self._perceived.unseen_s:
            info["offset_m"] = math.nan
        if self._conduct:
            info["reward_terms"] |= self._conduct.terms
            info |= self._conduct.record
        if reading.suspended:
            info["suspended"] = reading.suspended
        info.update(reading.info)
        if reading.disconnected:
            return self._observation(), 0.0, False, True, info | {"end": DISCONNECTED}
        return self._observation(), reward, end >= FIRST_FAILURE, 0 < end < FIRST_FAILURE, info

    def hold(self) -> None:
        """Call this before a long wait between steps, so that a game does not drive on."""
        self.backend.hold()

    def render(self) -> Any:
        return self.frame if self.render_mode else None

    def close(self) -> None:
        self.backend.close()

    def _world_for(self, colour: object) -> TakesColour:
        if not isinstance(self.backend, TakesColour):
            raise BadValueError(
                f"The {self.settings.task} task has no colour to choose. Use the markers task."
            )
        checked_colour(colour)
        return self.backend

    def _through_lens(self, reading: Reading) -> Reading:
        if not self._lens:
            return reading
        return replace(reading, frame=undistorted(reading.frame, self._lens))

    def _detect(self, motion: Motion) -> None:
        if lanes := self._lanes_alone:
            lane = (self._glance or lanes)(self.reading.frame, motion)
            self.findings = [(lanes, lane)]
            if math.isfinite(sum(lane)):
                _LANE.pack_into(self._values.data, 0, *lane)
                return
        else:
            self.findings = run_detectors(self._detectors, self.reading.frame, motion)
        self._read_findings()

    def _read_findings(self) -> None:
        place = 0
        for detector, found in self.findings:
            values = detector.observe(found)
            if len(values) != len(detector.entries) or not math.isfinite(sum(values)):
                raise BadValueError(
                    f"{type(detector).__name__} gave {values!r:.60}. It must give a finite number "
                    f"for each of its {len(detector.entries)} entries."
                )
            self._values[place : place + len(values)] = values
            place += len(values)

    def _judge(self, elapsed_s: float) -> float:
        reading, truth, mishap = self.reading, self.reading.truth, DRIVING
        speed_mps, situation = reading.speed_mps, reading.situation
        if self._perceived:
            lane = next(found for detector, found in self.findings if detector is self._lanes)
            truth = self._perceived.update(lane, speed_mps, elapsed_s, reading.finished)
            lost = self._perceived.unseen_s >= self.settings.goal.lost_s and not reading.finished
            mishap = LOST_LANE if lost else DRIVING
            seen = dict(zip(self.observation_names, self._values.tolist(), strict=True))
            situation = perceived_situation(situation, seen, speed_mps)
        assert truth is not None
        mishap = COLLISION if reading.collided else mishap
        reward, leave = 0.0, FREE_ROAD
        if self._conduct:
            reward = self._conduct.judge(situation, speed_mps, reading.collided)
            leave = (allowed_mps(situation, speed_mps), has_reason_to_wait(situation))
        return reward + self._weigh(
            self._trips, 0, self._rules, speed_mps, mishap, truth, leave, self._terms
        )

    def _observation(self) -> Any:
        features = np.empty(len(self.entries), np.float32)
        self._complete(self._trips, 0, self._values, self._scales, features)
        if self.settings.image and self._lanes:
            return {"features": features, "image": self._lanes.birdseye(self.reading.frame)}
        return features

    def _require_reset(self) -> None:
        if not self._started:
            raise ResetNeeded("Call reset() first.")
