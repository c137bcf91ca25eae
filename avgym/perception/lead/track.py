"""Following one vehicle from frame to frame, for its distance and closing speed."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Floats, Motion
from avgym.perception.lead.rear import Rear
from avgym.perception.lead.view import GREY, TILT_RAD, WIDTH_M, View, sample

PATCH_ROWS, PATCH_COLUMNS = 16, 22
CELL_WIDTHS, TOP_WIDTHS = 0.05, 0.8
"""The remembered picture's cell, and the height of its first row, in widths of the vehicle."""
SEARCH_CELLS = 6
LEAST_LIKENESS, FRESH_LIKENESS = 0.6, 0.9
ONCOMING_MPS = 5.0
FIRM_S = 0.45
WIDTH_SPREAD = 0.16
"""How much vehicles differ from `WIDTH_M`, as a share of it."""
LEAD_ACCELERATION_MPS2, HARDEST_MPS2 = 3.0, 12.0
DIP_RAD_PER_MPS2 = 0.008
"""A generous bound on how far braking or speeding up pitches the camera."""
SIZE_NOISE_PX = 0.12
KNOWN_WITHIN_MPS = 3.0
"""The closing speed is reported once it is this certain."""


def width_from_ground(rear: Rear, height_m: float, dip_rad: float = 0.0) -> tuple[float, float]:
    """The logarithm of its width in metres on a flat road, and the weight that this deserves."""
    down = max(rear.down, 0.01)
    spread = math.hypot((0.5 * TILT_RAD + dip_rad) / down, 0.04 if rear.shadow else 0.5)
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
        self.distance_m = width_m(self._log_width, self._weight) / rear.width
        self.closing_mps = 0.0
        self._speed_mps = motion.speed_mps
        self._covariance = (0.0, 0.0, 12.0**2)
        self.astray_s = self.age_s = 0.0
        self._drift = self._dip_rad = 0.0
        self._patch = np.empty((PATCH_ROWS, PATCH_COLUMNS))
        self._remember(view)

    @property
    def closing_known(self) -> bool:
        return self._covariance[2] < KNOWN_WITHIN_MPS**2

    @property
    def firm(self) -> bool:
        """Confirmed, and lately measured: it has not slid off on to the background."""
        return self.confirmed and self.unseen_s < FIRM_S

    @property
    def oncoming(self) -> bool:
        return self.closing_known and self.closing_mps > 1.3 * self._speed_mps + ONCOMING_MPS

    def replaces(self, other: "Track") -> bool:
        """Whether `other` is beyond this vehicle, or is a stale track of it."""
        if other.confirmed and not other.firm:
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
        likeness, right, down, width = _match(view, self._patch, expected, self.down, self.width)
        if not likeness > LEAST_LIKENESS:
            self.right = expected
            return False
        if elapsed_s > 0:
            self._drift += 0.5 * ((right - self.right) / elapsed_s - self._drift)
        self.right, self.down, self.width = right, down, width
        noise = SIZE_NOISE_PX / (width * view.focal_px) + 0.002 + 0.05 * max(1 - likeness, 0)
        self._correct(
            width_m(self._log_width, self._weight) / width, noise * self.distance_m, elapsed_s
        )
        if likeness < FRESH_LIKENESS or abs(width / self._patch_width - 1) > 0.15:
            self._remember(view)
        return True

    def covers(self, rear: Rear) -> bool:
        """Whether `rear` is this vehicle."""
        beside, below = abs(rear.right - self.right), abs(rear.down - self.down)
        alike = 0.6 < rear.width / self.width < 1.7
        return alike and beside < 0.5 * self.width and below < 0.35 * self.width + TILT_RAD

    def sight(self, view: View, rear: Rear, recognised: bool, sure: bool) -> None:
        """Take a new measurement of its outline. That is news of its size, and not of its speed."""
        self.sightings += 1
        self.unseen_s = 0.0
        before_m = width_m(self._log_width, self._weight) / self.width
        off = max(abs(rear.right - self.right), abs(rear.down - self.down)) / self.width
        if not recognised or (sure and max(off, abs(rear.width / self.width - 1)) > 0.12):
            share = 0.3 if recognised else 1.0
            growth = (rear.width / self.width) ** 0.3
            self.right += share * (rear.right - self.right)
            self.down += share * (rear.down - self.down)
            self.width *= growth
            self._log_width += math.log(growth)
            self._remember(view)
        fitted = (
            rear._replace(width=self.width) if sure else rear._replace(width=self.width, shadow=0.0)
        )
        log_width, weight = width_from_ground(fitted, view.height_m, self._dip_rad)
        # The horizon's error lasts, so more frames from one distance add no certainty.
        share = max(0.1, 1 / self.sightings) * weight / max(weight, self._weight)
        self._log_width += share * (log_width - self._log_width)
        self._weight += share * (weight - self._weight)
        self.distance_m *= width_m(self._log_width, self._weight) / self.width / before_m

    def _remember(self, view: View) -> None:
        _look(view, self.right, self.down, self.width, self._patch)
        self._patch_width = self.width

    def _predict(self, motion: Motion) -> None:
        """A Kalman filter on distance and closing speed, which knows of our own braking."""
        t, gain_mps = motion.elapsed_s, motion.speed_mps - self._speed_mps
        self._speed_mps = motion.speed_mps
        if t > 0 and math.isfinite(gain_mps):
            self.closing_mps += gain_mps
            self._dip_rad = max(
                DIP_RAD_PER_MPS2 * abs(gain_mps) / t, self._dip_rad * math.exp(-2 * t)
            )
        self.distance_m = max(self.distance_m - self.closing_mps * t, 0.5)
        gap, both, speed = self._covariance
        self._covariance = (
            gap - 2 * t * both + t**2 * speed,
            both - t * speed,
            speed + LEAD_ACCELERATION_MPS2**2 * t * 0.3,
        )

    def _correct(self, distance_m: float, noise_m: float, elapsed_s: float) -> None:
        gap, both, speed = self._covariance
        total, surprise_m = gap + noise_m**2, distance_m - self.distance_m
        change_mps = both / total * surprise_m
        most_mps = HARDEST_MPS2 * elapsed_s + 0.5 * speed
        if abs(change_mps) > most_mps:
            # No vehicle does that: its looks have changed, as when its brake lights come on.
            self.distance_m = distance_m
        else:
            self.distance_m += gap / total * surprise_m
            self.closing_mps += change_mps
        kept = 1 - gap / total
        self._covariance = (gap * kept, both * kept, speed - both**2 / total)


@kernel
def _look(view: View, right: float, down: float, width: float, patch: Floats) -> None:
    """Fill `patch` with a rear and any margin that fits, at mean 0 and spread 1."""
    cell = CELL_WIDTHS * width
    top = down - TOP_WIDTHS * width - (len(patch) - PATCH_ROWS) / 2 * cell
    sample(view, right, top, cell, GREY, len(patch) == PATCH_ROWS, patch)
    total, squares, seen = 0.0, 0.0, 1e-9
    for value in patch.flat:
        if value >= 0:
            total, squares, seen = total + value, squares + value**2, seen + 1
    mean = total / seen
    spread = math.sqrt(max(squares / seen - mean**2, 1.0))
    for row in range(patch.shape[0]):
        for column in range(patch.shape[1]):
            value = patch[row, column]
            patch[row, column] = (value - mean) / spread if value >= 0 else 0.0


@kernel
def _best_shift(window: Floats, patch: Floats) -> tuple[int, int]:
    best, shift = -math.inf, (0, 0)
    for y in range(2 * SEARCH_CELLS + 1):
        # A chequerboard of shifts comes near enough for what follows.
        for x in range(y % 2, 2 * SEARCH_CELLS + 1, 2):
            product = total = squares = 0.0
            for row in range(PATCH_ROWS):
                for column in range(PATCH_COLUMNS):
                    value = window[np.uint32(y + row), np.uint32(x + column)]
                    product += value * patch[row, column]
                    total += value
                    squares += value**2
            score = product / math.sqrt(squares - total**2 / patch.size + 1e-3)
            if score > best:
                best, shift = score, (x - SEARCH_CELLS, y - SEARCH_CELLS)
    return shift


@kernel
def _match(
    view: View, patch: Floats, right: float, down: float, width: float
) -> tuple[float, float, float, float]:
    """Likeness, `right`, `down` and width where `patch` fits best: a search, then Lucas-Kanade."""
    window = np.empty((PATCH_ROWS + 2 * SEARCH_CELLS, PATCH_COLUMNS + 2 * SEARCH_CELLS))
    _look(view, right, down, width, window)
    across, below = _best_shift(window, patch)
    right, down = right + across * CELL_WIDTHS * width, down + below * CELL_WIDTHS * width
    now, likeness = np.empty(patch.shape), 0.0
    for _ in range(3):
        _look(view, right, down, width, now)
        xx = yy = ss = 1.0
        xy = xs = ys = xe = ye = se = likeness = 0.0
        for row in range(PATCH_ROWS):
            for column in range(PATCH_COLUMNS):
                likeness += now[row, column] * patch[row, column] / patch.size
                if not (0 < row < PATCH_ROWS - 1 and 0 < column < PATCH_COLUMNS - 1):
                    continue
                x = (patch[row, column + 1] - patch[row, column - 1]) / 2
                y = (patch[row + 1, column] - patch[row - 1, column]) / 2
                s = x * (column - (PATCH_COLUMNS - 1) / 2) + y * (row - TOP_WIDTHS / CELL_WIDTHS)
                error = patch[row, column] - now[row, column]
                # Brake lights and passing background must not drag the fit.
                error /= 1 + error**2
                xx, xy, xs, xe = xx + x * x, xy + x * y, xs + x * s, xe + x * error
                yy, ys, ye = yy + y * y, ys + y * s, ye + y * error
                ss, se = ss + s * s, se + s * error
        yy, ys, ye = yy - xy * xy / xx, ys - xy * xs / xx, ye - xy * xe / xx
        growth = (se - xs * xe / xx - ys * ye / yy) / (ss - xs * xs / xx - ys * ys / yy)
        move_y = (ye - ys * growth) / yy
        right += (xe - xy * move_y - xs * growth) / xx * CELL_WIDTHS * width
        down += move_y * CELL_WIDTHS * width
        width *= 1 + min(max(growth, -0.1), 0.1)
    return likeness, right, down, width
