"""Following one vehicle from frame to frame, for its distance and closing speed."""

import math

import numpy as np

from avgym.core.types import Motion
from avgym.perception.lead.gap_filter import MIN_GAP_M, GapFilter
from avgym.perception.lead.rear import Rear
from avgym.perception.lead.template import PATCH_COLUMNS, PATCH_ROWS, cut_patch, match
from avgym.perception.lead.view import TILT_RAD, WIDTH_M, View

MIN_CORRELATION = 0.6
"""With its template, for a vehicle to be recognised."""
RENEW_CORRELATION, RENEW_GROWTH = 0.8, 0.15
"""The template is cut anew below this correlation, or when the width has changed by this share."""
SETTLED_S, CREEP_S = 0.3, 1.0
"""After the first, a correction of the distance counts as a speed error that lasted the second."""
DRIFT_GAIN = 0.5
"""The share of each frame's sideways speed that goes into the running one."""
FRESH_S = 0.45
"""A track that was measured longer ago than this may have slid off on to the background."""
SAME_WIDTH_RATIOS, SAME_BESIDE_WIDTHS, SAME_BELOW_WIDTHS = (0.6, 1.7), 0.5, 0.35
"""How near in size and in place a rear is to a track of the same vehicle."""
MISFIT_WIDTHS, REFIT_GAIN = 0.12, 0.3
"""A track that is this far off a sure rear moves by this share towards it."""

WIDTH_SPREAD = 0.16
"""How much vehicles differ from `WIDTH_M`, as a share of it."""
GROUND_TILT_RAD, MIN_DOWN_RAD = 0.5 * TILT_RAD, 0.01
SHADOW_SPREAD, NO_SHADOW_SPREAD = 0.04, 0.5
"""The error in where a vehicle stands, as a share of its distance."""
MIN_WIDTH_GAIN = 0.1
"""The share of a new measurement that goes into the width of a long-followed vehicle."""
DIP_RAD_PER_MPS2, DIP_DECAY_PER_S = 0.008, 2
"""A generous bound on how far braking or speeding up pitches the camera, and how it settles."""
SIZE_NOISE_PX, SIZE_NOISE_SHARE, MISMATCH_NOISE_SHARE = 0.12, 0.002, 0.05
"""The error in a matched width. The last grows from nothing as the correlation falls from 1."""


def width_from_ground(rear: Rear, height_m: float, dip_rad: float = 0.0) -> tuple[float, float]:
    """The logarithm of its width in metres on a flat road, and the weight that this deserves."""
    down = max(rear.down, MIN_DOWN_RAD)
    spread = math.hypot(
        (GROUND_TILT_RAD + dip_rad) / down, SHADOW_SPREAD if rear.shadow else NO_SHADOW_SPREAD
    )
    return math.log(rear.width * height_m / down), spread**-2


def width_m(log_width: float, weight: float) -> float:
    """Far away the ground says little, and the usual width of a vehicle counts for more."""
    usual = WIDTH_SPREAD**-2
    return math.exp((log_width * weight + math.log(WIDTH_M) * usual) / (weight + usual))


class Track:
    """The ground plane tells how wide a vehicle is, and its changing size then tells its distance.

    Pitching moves the row where it stands by as much as many metres would, but not its size.
    """

    def __init__(self, view: View, rear: Rear, motion: Motion) -> None:
        self.right, self.down, self.width = rear.right, rear.down, rear.width
        self.sightings, self.unseen_s, self.confirmed = 1, 0.0, False
        self._log_width, self._weight = width_from_ground(rear, view.height_m)
        distance_m = width_m(self._log_width, self._weight) / rear.width
        self.gap = GapFilter(distance_m, 0.0, motion.speed_mps)
        self.off_path_s = self.age_s = 0.0
        self._drift = self._dip_rad = 0.0
        self._patch = np.empty((PATCH_ROWS, PATCH_COLUMNS))
        self._renew_template(view)

    @property
    def distance_m(self) -> float:
        return self.gap.distance_m

    @property
    def fresh(self) -> bool:
        """Confirmed, and lately measured."""
        return self.confirmed and self.unseen_s < FRESH_S

    @property
    def oncoming(self) -> bool:
        return self.gap.is_oncoming(self.gap.own_speed_mps)

    def replaces(self, other: "Track") -> bool:
        """Whether `other` is beyond this vehicle, or is a stale track of it."""
        if other.confirmed and not other.fresh:
            return abs(other.right - self.right) < max(other.width, self.width)
        return other.distance_m > self.distance_m

    def follow(self, view: View, motion: Motion) -> bool:
        """Move on to the next frame. False if it is not recognised there."""
        elapsed_s, before_m = motion.elapsed_s, self.distance_m
        self.unseen_s += elapsed_s
        self.age_s += elapsed_s
        self._predict(motion)
        self.width *= before_m / self.distance_m
        self.down += view.height_m * (1 / self.distance_m - 1 / before_m)
        expected = self.right + self._drift * elapsed_s
        correlation, right, down, width = match(view, self._patch, expected, self.down, self.width)
        if not correlation > MIN_CORRELATION:
            self.right = expected
            return False
        if elapsed_s > 0:
            self._drift += DRIFT_GAIN * ((right - self.right) / elapsed_s - self._drift)
        self.right, self.down, self.width = right, down, width
        noise = SIZE_NOISE_PX / (width * view.focal_px) + SIZE_NOISE_SHARE
        noise += MISMATCH_NOISE_SHARE * max(1 - correlation, 0)
        self.gap.correct(
            width_m(self._log_width, self._weight) / width, noise * self.distance_m, elapsed_s
        )
        if correlation < RENEW_CORRELATION or abs(width / self._patch_width - 1) > RENEW_GROWTH:
            self._renew_template(view)
        return True

    def covers(self, rear: Rear) -> bool:
        """Whether `rear` is this vehicle."""
        beside, below = abs(rear.right - self.right), abs(rear.down - self.down)
        alike = SAME_WIDTH_RATIOS[0] < rear.width / self.width < SAME_WIDTH_RATIOS[1]
        level = below < SAME_BELOW_WIDTHS * self.width + TILT_RAD
        return alike and level and beside < SAME_BESIDE_WIDTHS * self.width

    def measure(self, view: View, rear: Rear, recognised: bool, sure: bool) -> None:
        """Take a new measurement of its outline.

        A small template creeps, and its growth then passes for a closing speed. The outline does
        not creep, so what it corrects in the distance is also taken out of the speed.
        """
        self.sightings += 1
        self.unseen_s = 0.0
        before_m = width_m(self._log_width, self._weight) / self.width
        off = max(abs(rear.right - self.right), abs(rear.down - self.down)) / self.width
        if not recognised or (sure and max(off, abs(rear.width / self.width - 1)) > MISFIT_WIDTHS):
            share = REFIT_GAIN if recognised else 1.0
            growth = (rear.width / self.width) ** REFIT_GAIN
            self.right += share * (rear.right - self.right)
            self.down += share * (rear.down - self.down)
            self.width *= growth
            self._log_width += math.log(growth)
            self._renew_template(view)
        fitted = (
            rear._replace(width=self.width) if sure else rear._replace(width=self.width, shadow=0.0)
        )
        log_width, weight = width_from_ground(fitted, view.height_m, self._dip_rad)
        # The horizon's error lasts, so more frames from one distance add no certainty.
        share = max(MIN_WIDTH_GAIN, 1 / self.sightings) * weight / max(weight, self._weight)
        self._log_width += share * (log_width - self._log_width)
        self._weight += share * (weight - self._weight)
        ratio = width_m(self._log_width, self._weight) / self.width / before_m
        if self.age_s > SETTLED_S:
            self.gap.closing_mps -= self.distance_m * (ratio - 1) / CREEP_S
        self.gap.distance_m *= ratio

    def _renew_template(self, view: View) -> None:
        cut_patch(view, self.right, self.down, self.width, self._patch)
        self._patch_width = self.width

    def _predict(self, motion: Motion) -> None:
        t, gain_mps = motion.elapsed_s, motion.speed_mps - self.gap.own_speed_mps
        if t > 0 and math.isfinite(gain_mps):
            settled_rad = self._dip_rad * math.exp(-DIP_DECAY_PER_S * t)
            self._dip_rad = max(DIP_RAD_PER_MPS2 * abs(gain_mps) / t, settled_rad)
        self.gap.predict(t, motion.speed_mps)
        self.gap.distance_m = max(self.distance_m, MIN_GAP_M)
