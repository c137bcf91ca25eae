"""The tracked lane and the finder's stages, as pixels for people and for image policies."""

import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Record, Records
from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Size
from avgym.perception.lanes.curves import trace
from avgym.perception.lanes.detector import (
    BIRDSEYE_AHEAD_M,
    BIRDSEYE_SHAPE,
    BIRDSEYE_SIDE_M,
    LANE_COLOUR,
    SIDE_COLOURS,
)
from avgym.perception.lanes.filters import MARGIN_CELLS
from avgym.perception.lanes.grid import CELLS, HIDDEN, MIDDLE
from avgym.perception.lanes.lane import USUAL_WIDTH_M
from avgym.perception.lanes.marks import is_wide_enough, mark_paint
from avgym.perception.lanes.plots import BACKGROUND, WHITE, YELLOW, Plot
from avgym.perception.lanes.state import LaneState
from avgym.perception.lanes.track import CURVES, NODE_M, NODES, TILT, WIDTH, start

STAGE_AHEAD_M = 40.0
STAGE_SIDE_M = 12.0
WHITE_RIDGE_LEVELS = 20
"""A ridge that exceeds the least contrast of paint by this much is drawn white."""
BOX_LENGTH_M = 3.0
BOX_GAP_M = 0.15


def _beside(track: Record, beside_m: float, along_m: Floats) -> Floats:
    """`[point, (ahead, right)]` of a curve, where the grid shows it: that is, with the tilt."""
    nodes_m = np.arange(NODES) * NODE_M
    ahead_m = np.interp(along_m, nodes_m, track["node_ahead_m"] - beside_m * track["node_sin"])
    right_m = np.interp(along_m, nodes_m, track["node_right_m"] + beside_m * track["node_cos"])
    shrink = 1 - track["mean"][TILT] * ahead_m
    onward = np.logical_and.accumulate(np.diff(ahead_m, prepend=-np.inf) > 0)
    points: Floats = np.column_stack([ahead_m, right_m, shrink])[onward]
    return points


def along_free_space(track: Record) -> Record:
    """A copy of the track that lies along the arc through free space."""
    copy = np.array([track])[0]
    start(copy, 0.0, copy["free_heading_rad"], copy["free_per_m"], 0.0)
    copy["mean"][WIDTH] = USUAL_WIDTH_M
    trace(copy)
    return copy


def line_pixels(camera: Camera, size: Size, track: Record, side: int, reach_m: float) -> Floats:
    along_m = np.geomspace(0.5, max(reach_m, 1.0), 40)
    ahead_m, right_m, shrink = _beside(track, (side - 0.5) * track["mean"][WIDTH], along_m).T
    # Scaling the camera's height, not the point, also places what the tilt lifts far away.
    pixels = camera.to_pixels(size, ahead_m, right_m, camera.height_m * (1 - shrink))
    in_front: Floats = pixels[np.isfinite(pixels).all(axis=1) & (ahead_m > 0.3)]
    return in_front


def _cells(
    rows: Records, ahead_m: float, side_m: float, size: Size
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """For each pixel of a view from above: the grid's row and cell, and whether there is one."""
    width, height = size
    rows_m = ahead_m * (1 - (np.arange(height)[:, None] + 0.5) / height)
    right_m = side_m * (2 * (np.arange(width) + 0.5) / width - 1)
    row = np.abs(rows_m - rows["ahead_m"]).argmin(axis=1, keepdims=True)
    cell = np.rint(right_m / rows["cell_m"][row] + MIDDLE).astype(np.intp)
    inside = (cell >= 0) & (cell < CELLS) & (rows_m > rows["ahead_m"][0] - 0.5)
    return row, cell.clip(0, CELLS - 1), inside


def birdseye_pixels(state: LaneState) -> NDArray[np.intp]:
    """`[tap, row, column]`: the pixels that `birdseye` averages, or -1 where none is seen."""
    height, width, _ = BIRDSEYE_SHAPE
    taps, rows = 4, state.rows
    if len(rows) == 0:
        return np.full((taps, height, width), -1)
    row, cell, seen = _cells(rows, BIRDSEYE_AHEAD_M, BIRDSEYE_SIDE_M, (taps * width, height))
    start = state.pixels[row, cell].astype(np.intp)
    seen &= start != HIDDEN
    return np.where(seen, start // 3, -1).reshape(height, width, taps).transpose(2, 0, 1).copy()


def birdseye(frame: Image, pixels: NDArray[np.intp]) -> Image:
    colours = frame.reshape(-1, 3).take(pixels, axis=0)
    colours[pixels < 0] = 0
    mean: Image = (colours.sum(axis=0, dtype=np.uint16) // len(pixels)).astype(np.uint8)
    return mean


def stages(state: LaneState) -> dict[str, Image]:
    """Only the cells that were read: while it tracks, most frames need those near the lane."""
    # The step filter may have overwritten the ridge filter's output, so that runs again on a copy.
    rows = state.rows.copy()
    mark_paint(rows, state.work.copy()[0]["ridges"])
    ridges = rows["filtered"] * np.array([is_wide_enough(row) for row in rows]).reshape(-1, 1)
    return {
        "warp": _grid(rows, rows["brightness"]).picture,
        "ridge filter": _grid(rows, ridges * 255 / WHITE_RIDGE_LEVELS, MARGIN_CELLS).picture,
        "marks": _marks(state.rows),
        "windows and fit": _windows(state.rows, state.tracks[0]),
    }


def _grid(rows: Records, levels: Floats, margin_cells: int = 0) -> Plot:
    plot = Plot(STAGE_AHEAD_M, STAGE_SIDE_M)
    if len(rows):
        row, cell, read = _cells(rows, STAGE_AHEAD_M, STAGE_SIDE_M, plot.size)
        read &= (cell >= rows["first"][row] + margin_cells) & (
            cell < rows["end"][row] - margin_cells
        )
        grey = np.nan_to_num(levels[row, cell]).clip(0, 255)[..., None]
        plot.show(np.where(read[..., None], grey, BACKGROUND))
    return plot


def _marks(rows: Records) -> Image:
    """Paint in white and edges in yellow, each as large as its weight."""
    plot = Plot(STAGE_AHEAD_M, STAGE_SIDE_M)
    for row in rows:
        for mark in range(row["marks"]):
            radius_px = 0.5 + 1.2 * row["mark_weight"][mark]
            colour = WHITE if row["mark_is_paint"][mark] else YELLOW
            plot.dot(row["ahead_m"], row["mark_right_m"][mark], radius_px, colour)
    return plot.picture


def _windows(rows: Records, track: Record) -> Image:
    plot = _grid(rows, rows["brightness"] / 2)
    if not track["alive"] or track["unseen_s"] > 0:
        return plot.picture
    for curve, crossed in enumerate(track["crossed_rows"][:CURVES]):
        ahead_m = rows["ahead_m"][:crossed]
        right_m, window_m = track["cross_right_m"][curve], track["window_m"][curve]
        boxes = ahead_m // BOX_LENGTH_M
        for box in np.unique(boxes):
            inside = np.flatnonzero(boxes == box)
            left, right = (right_m - window_m)[inside].min(), (right_m + window_m)[inside].max()
            half_m = BOX_LENGTH_M / 2 - BOX_GAP_M, (right - left) / 2 + BOX_GAP_M
            plot.box(
                (box + 0.5) * BOX_LENGTH_M, (left + right) / 2, half_m, SIDE_COLOURS[curve % 2]
            )
        for index in np.flatnonzero(track["picked"][curve, :crossed] >= 0):
            mark_m = rows["mark_right_m"][index, track["picked"][curve, index]]
            plot.dot(ahead_m[index], mark_m, 1.2, WHITE)
    centre = _beside(track, 0.0, np.linspace(0, track["reach_m"], 40))
    ahead_m, right_m, shrink = centre[centre[:, 2] > 0.1].T
    plot.line(ahead_m / shrink, right_m / shrink, LANE_COLOUR)
    return plot.picture
