"""The textbook lane finder: warp, threshold, histogram, sliding windows and a polynomial fit.

docs/guides/lane-finding.md shows each stage. The thresholds were set on the simulator's roads.
"""

import math
from collections import deque

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Motion, Size, size_of
from avgym.perception.lanes import detector, plots
from avgym.perception.lanes.lane import NARROWEST_M, NO_LANE, USUAL_WIDTH_M, WIDEST_M, Lane, on_arc

Mask = NDArray[np.bool_]

REACH_M, ROW_M, COLUMN_M = 24.0, 0.25, 0.05  # The bird's-eye view's length, and a pixel's size.
RIGHT_M = np.arange(COLUMN_M / 2 - detector.BIRDSEYE_SIDE_M, detector.BIRDSEYE_SIDE_M, COLUMN_M)
LINE_PX, SURROUND_PX = 7, 21  # The width of a line, and of the ground that it must stand out from.
EDGE_CONTRAST, WHITE_CONTRAST = 0.04, 0.05  # As shares of that ground's brightness.
NOISE_LEVELS, YELLOW_LEVELS = 2, 6  # Of 255.
WHITE_TINT, YELLOW_RED_OVER_GREEN = 0.15, 1.1  # These keep out grass.
HISTOGRAM_REACH_M, LEAST_PEAK_PX = 18.0, 14
WINDOW_LENGTH_M, WINDOW_MARGIN_M, LEAST_WINDOW_PX = 2.0, 0.45, 5
SHAPE_MEMORY = np.array([50, 1.7])  # The weights of the last frame's `a` and `b` in the fit.
FIRST_MEMORY, FIRST_SLOPES = SHAPE_MEMORY / 5, np.linspace(-0.2, 0.2, 11)  # Without a last lane.
WIDTH_FRAMES, SETTLING_FRAMES = 60, 5  # Widths kept, and those needed before shifts are limited.
SAME_WIDTH_M, SAME_LANE_M, MOST_SHIFT_M = 0.5, 1.0, 0.3  # Limits on change from frame to frame.
SURE_LINE_PX = 60  # A line of this many pixels has full confidence.


class TextbookLaneFinder(detector.LaneDetector):
    """Every line of the road is `right = a ahead² + b ahead + c`, and only `c` is its own."""

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self.reset()

    def reset(self) -> None:
        self._lane, self._widths_m = NO_LANE, deque[float](maxlen=WIDTH_FRAMES)
        self._a = self._b = self._centre_m = 0.0

    def __call__(self, frame: Image, motion: Motion) -> Lane:
        self._size, self._ground = size_of(frame), warp(frame, self.camera, REACH_M)
        self._edges, self._colours = sobel_threshold(self._ground), colour_threshold(self._ground)
        ahead_m, right_m = positions(self._edges & self._colours)
        a, b = self._predict(ahead_m, right_m, motion)
        straightened_m = right_m - a * ahead_m**2 - b * ahead_m
        self._histogram = histogram(ahead_m, straightened_m)
        windows_m, lines = slide_windows(ahead_m, straightened_m, peaks(self._histogram))
        self._windows = windows_m, a, b
        memory = SHAPE_MEMORY if self._lane.seen else FIRST_MEMORY
        self._a, self._b, offsets_m = fit_parabolas(ahead_m, right_m, lines, (a, b), memory)
        self._lane = self._choose_lane(offsets_m, lines * ahead_m, motion)
        return self._lane

    def _predict(self, ahead_m: Floats, right_m: Floats, motion: Motion) -> tuple[float, float]:
        """The last `a` and `b`, moved as we did. Without a last lane, the sharpest slope."""
        if not self._lane.seen:
            heights = [histogram(ahead_m, right_m - b * ahead_m).max() for b in FIRST_SLOPES]
            return 0.0, float(FIRST_SLOPES[np.argmax(heights)])
        moved_m = float(np.nan_to_num(motion.speed_mps * motion.elapsed_s))
        self._centre_m += self._b * moved_m
        return self._a, self._b + moved_m * (2 * self._a - motion.curvature_per_m)

    def _choose_lane(self, offsets_m: Floats, ahead_m: Floats, motion: Motion) -> Lane:
        """Between the nearest line on each side, or beside one line if the other is missing."""
        if not len(offsets_m):
            return NO_LANE
        left_m = max(offsets_m[offsets_m < 0], default=-math.inf)
        right_m = min(offsets_m[offsets_m >= 0], default=math.inf)
        if NARROWEST_M < right_m - left_m < WIDEST_M:
            self._widths_m.append(right_m - left_m)
        # A missing line makes the lane look too wide, so take a low one of the recent widths.
        width_m = sorted(self._widths_m or [USUAL_WIDTH_M])[len(self._widths_m) // 3]
        shifts_m = np.array([left_m + width_m / 2, right_m - width_m / 2]) - self._centre_m
        agree = np.ptp(shifts_m) < SAME_WIDTH_M
        shift_m = shifts_m.mean() if agree else min(shifts_m, key=abs)
        if len(self._widths_m) > SETTLING_FRAMES:
            is_ours = agree or abs(shift_m) < SAME_LANE_M
            shift_m = np.clip(shift_m, -MOST_SHIFT_M, MOST_SHIFT_M) if is_ours else 0.0
        self._centre_m = float(np.clip(self._centre_m + shift_m, -width_m / 2, width_m / 2))
        sides_m = self._centre_m + np.array([[-0.5], [0.5]]) * width_m
        pixels = (np.abs(offsets_m - sides_m) < SAME_WIDTH_M) @ np.count_nonzero(ahead_m, axis=1)
        curvature_per_m = 2 * self._a / math.hypot(1, self._b + 2 * self._a * REACH_M / 3) ** 3
        arc = self._centre_m, math.atan(self._b), curvature_per_m
        confidences = np.minimum(pixels / SURE_LINE_PX, 1).tolist()
        return on_arc(arc, float(width_m), float(ahead_m.max()), confidences, self._lane, motion)

    def lines(self, size: Size, reach_m: float) -> list[Floats]:
        ahead_m = np.geomspace(0.5, reach_m, 40)
        lines = (self.camera.to_pixels(size, ahead_m, side) for side in self._sides_m(ahead_m))
        return [line[np.isfinite(line).all(axis=1)] for line in lines]

    def _sides_m(self, ahead_m: Floats) -> list[Floats]:
        centre_m = self._a * ahead_m**2 + self._b * ahead_m + self._centre_m
        return [centre_m - self._lane.width_m / 2, centre_m + self._lane.width_m / 2]

    def birdseye(self, frame: Image) -> Image:
        ground = warp(frame, self.camera, detector.BIRDSEYE_AHEAD_M)
        size = detector.BIRDSEYE_SHAPE[:2]
        return np.asarray(cv2.resize(ground, size, interpolation=cv2.INTER_AREA))

    def stages(self, frame: Image) -> dict[str, Image]:
        fit = plots.Plot(REACH_M, detector.BIRDSEYE_SIDE_M).show(self._edges & self._colours)
        (windows_m, a, b), size_m = self._windows, (WINDOW_LENGTH_M / 2, WINDOW_MARGIN_M)
        for ahead_m, middle_m in windows_m:
            fit.box(ahead_m, a * ahead_m**2 + b * ahead_m + middle_m, size_m, plots.YELLOW)
        rows_m = np.linspace(0, REACH_M)
        for side_m in self._sides_m(rows_m) if self._lane.seen else ():
            fit.line(rows_m, side_m, detector.LANE_COLOUR)
        return {
            "warp": fit.scaled(self._ground),
            "Sobel": fit.scaled(self._edges),
            "colour": fit.scaled(self._colours),
            "histogram": plots.bars(self._histogram, LEAST_PEAK_PX, size_of(fit.picture)),
            "windows and fit": fit.picture,
        }


def warp(frame: Image, camera: Camera, reach_m: float) -> Image:
    """The ground from above, far at the top. What the camera does not see is black."""
    if camera.ignore:
        frame = frame * camera.usable(size_of(frame))[..., None]
    to_ground = [
        [0, -ROW_M, reach_m - ROW_M / 2],
        [COLUMN_M, 0, RIGHT_M[0]],
        [0, 0, 1],
    ]
    homography, size = (
        camera.ground_matrix(size_of(frame)) @ np.array(to_ground),
        (len(RIGHT_M), int(reach_m / ROW_M)),
    )
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpPerspective(frame, homography, size, flags=flags))


def sobel_threshold(ground: Image) -> Mask:
    """Pixels near a steep change of brightness across the road, but not at the view's border."""
    grey = cv2.blur(cv2.cvtColor(ground, cv2.COLOR_RGB2GRAY), (3, 1))
    steepness = np.abs(cv2.Sobel(grey, cv2.CV_32F, 1, 0, scale=1 / 4))
    least = np.float32(EDGE_CONTRAST) * cv2.blur(grey, (SURROUND_PX, 1)) + NOISE_LEVELS
    in_view = cv2.erode(grey, np.ones((3, SURROUND_PX))) > 0
    return np.asarray((cv2.dilate(steepness, np.ones((1, 5))) > least) & in_view)


def colour_threshold(ground: Image) -> Mask:
    """Pixels that are whiter or yellower than the ground around them."""
    red, green, blue = (one.astype(np.float32) for one in cv2.split(cv2.blur(ground, (3, 1))))
    light, yellow = (red + green) / 2, np.minimum(red, green) - blue
    # A sunlit spot in a shadow is brighter than its surround, but not than the road ahead of us.
    road = np.median(light[: -int(4 / ROW_M), np.abs(RIGHT_M) < 1])
    around = np.maximum(cv2.blur(light, (SURROUND_PX, 1)), road)
    is_white = (light > (1 + WHITE_CONTRAST) * around + NOISE_LEVELS) & (
        abs(yellow) < WHITE_TINT * light
    )
    is_yellow = yellow > cv2.blur(yellow, (SURROUND_PX, 1)) + YELLOW_LEVELS
    return np.asarray(is_white | (is_yellow & (red > YELLOW_RED_OVER_GREEN * green)))


def positions(mask: Mask) -> tuple[Floats, Floats]:
    """How far ahead and how far right each set pixel is, in metres, nearest first."""
    rows, columns = np.divmod(np.flatnonzero(mask[::-1]), len(RIGHT_M))
    return (rows + 0.5) * ROW_M, RIGHT_M[columns]


def histogram(ahead_m: Floats, right_m: Floats) -> Floats:
    """The near pixels within a line's width of each column, less the clutter around them."""
    near_m = right_m[ahead_m < HISTOGRAM_REACH_M]
    counts = np.histogram(near_m, len(RIGHT_M), (RIGHT_M[0], RIGHT_M[-1]))[0].astype(float)
    above_clutter = cv2.blur(counts, (1, LINE_PX)) - cv2.blur(counts, (1, 2 * SURROUND_PX - 1))
    return np.asarray(LINE_PX * above_clutter.ravel())


def peaks(heights: Floats) -> Floats:
    """Where lines start, in metres to the right."""
    tops_m = RIGHT_M[
        heights == cv2.dilate(heights, np.ones((SURROUND_PX, 1))).ravel().clip(LEAST_PEAK_PX)
    ]
    return np.asarray(tops_m[np.diff(tops_m, prepend=-math.inf) > WINDOW_MARGIN_M])


def slide_windows(ahead_m: Floats, right_m: Floats, starts_m: Floats) -> tuple[Floats, Mask]:
    """Each window's `(ahead_m, right_m)`, and `[line, pixel]`: the pixels that each line took."""
    lines, middles_m, windows_m = np.zeros((len(starts_m), len(ahead_m)), bool), starts_m.copy(), []
    for near_m in np.arange(WINDOW_LENGTH_M, REACH_M, WINDOW_LENGTH_M):
        band = slice(*np.searchsorted(ahead_m, (near_m, near_m + WINDOW_LENGTH_M)))
        inside = np.abs(right_m[band] - middles_m[:, None]) < WINDOW_MARGIN_M
        full = inside.sum(axis=1) >= LEAST_WINDOW_PX
        lines[full, band] = inside = inside[full]
        middles_m[full] = inside @ right_m[band] / inside.sum(axis=1)
        windows_m += [(near_m + WINDOW_LENGTH_M / 2, middle_m) for middle_m in middles_m[full]]
    return np.array(windows_m), lines[lines.any(axis=1)]


def fit_parabolas(
    ahead_m: Floats, right_m: Floats, lines: Mask, expected: tuple[float, float], memory: Floats
) -> tuple[float, float, Floats]:
    """`a`, `b` and each line's `c`, by least squares. Far pixels are blurred, and weigh less."""
    line, pixel = np.nonzero(lines)
    x, y = ahead_m[pixel], right_m[pixel]
    terms = np.column_stack([x**2, x, np.eye(len(lines))[line]]) / x[:, None]
    terms = np.vstack([terms, memory[:, None] * np.eye(2, 2 + len(lines))])
    fit = np.linalg.lstsq(terms, np.append(y / x, memory * expected))[0]
    return float(fit[0]), float(fit[1]), fit[2:].astype(np.float64)
