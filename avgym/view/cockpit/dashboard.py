"""The window's whole picture: the camera's view, instruments below it, and pictures beside it."""

from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from avgym.core.types import Image, Size, size_of
from avgym.data.steps import HUMAN
from avgym.view import paint
from avgym.view.cockpit import gauges
from avgym.view.cockpit.notices import draw_badge, draw_banner, draw_toasts
from avgym.view.cockpit.side_panel import birdseye, draw_pictures, paste
from avgym.view.cockpit.snapshot import Snapshot
from avgym.view.overlay import BLUE, GREEN, GREY, INK, RED, WHITE

AMBER = (251, 191, 36)
WIDTH_EM, HEIGHT_EM, PANEL_EM, INSTRUMENTS_EM = 80, 45, 20, 11.25


class Status(NamedTuple):
    steer: float = 0.0
    pedal: float = 0.0
    steer_by: str = HUMAN
    pedal_by: str = HUMAN
    facts: str = ""
    progress: float = 0.0
    banner: tuple[str, str] | None = None
    recorded: str | None = None
    """How much has been recorded, or None without a recorder."""
    recording: bool = False


def clock_text(duration_s: float) -> str:
    minutes, seconds = divmod(int(duration_s + 1e-6), 60)
    return f"{minutes}:{seconds:02}"


def who_drives(steer_by: str, pedal_by: str) -> tuple[str, paint.Colour]:
    steers, pedals = (PurePath(name).name[-32:] for name in (steer_by, pedal_by))
    if steer_by == pedal_by:
        return ("Manual", GREEN) if steer_by == HUMAN else (f"Autopilot: {steers}", BLUE)
    steers, pedals = ("you" if name == HUMAN else name for name in (steers, pedals))
    return f"Steering: {steers}   Pedals: {pedals}", AMBER


class Dashboard:
    def __init__(self, size: Size) -> None:
        self.size = width, height = size
        self.em = em = int(min(width / WIDTH_EM, height / HEIGHT_EM))
        """The size of ordinary text, and the unit of the layout."""
        self.detail = 1.0
        self._picture = np.zeros((height, width, 3), np.uint8)
        self._blank = np.full_like(self._picture, INK)
        self.view_size = split_x, split_y = (
            width - PANEL_EM * em,
            height - round(INSTRUMENTS_EM * em),
        )
        self.view = self._picture[:split_y, :split_x]
        self._below, self._beside = self._picture[split_y:, :split_x], self._picture[:, split_x:]

    def draw(
        self, snapshot: Snapshot | None, status: Status, now_s: float, enlarged: int = 0
    ) -> Image:
        """Valid until the next call. `enlarged` counts through the pictures, from the camera's."""
        self._picture[:] = self._blank
        if snapshot:
            view = snapshot.view(now_s, self.detail)
            above = ("bird's-eye view", birdseye(view, snapshot.camera, snapshot.scale))
            pictures = [("camera", view), *snapshot.pictures.items(), above]
            title, large = pictures.pop(enlarged % len(pictures))
            paste(self.view, large)
            if large is not view:
                draw_toasts(self.view[: 3 * self.em + self.em // 2], [title], self.em)
            draw_pictures(self._beside, pictures, self.em)
            self._draw_instruments(snapshot, status)
            draw_badge(self.view, *who_drives(status.steer_by, status.pedal_by), self.em)
        if status.recorded:
            words, dot = ("REC", RED) if status.recording else ("Not recording", GREY)
            draw_badge(self.view, f"{words}  {status.recorded}", dot, self.em, right=True)
        if status.banner:
            draw_banner(self.view, *status.banner, self.em)
        return self._picture

    def _draw_instruments(self, snapshot: Snapshot, status: Status) -> None:
        em, below = self.em, self._below
        (width, height), small = size_of(below), round(0.9 * em)
        below[: em // 4] = gauges.TRACK
        below[: em // 4, : round(width * min(max(status.progress, 0.0), 1.0))] = WHITE
        gauges.draw_speedometer(below[:, : 11 * em], snapshot.speed_mps, em, snapshot.scale)
        gauges.draw_controls(below[:, 11 * em : 28 * em], status.steer, status.pedal, em)
        gauges.draw_readings(below[: height - 2 * em, 29 * em :], snapshot.readings, em)
        line, hint = height - round(2.0 * em), "H for help"
        paint.text(below, 11 * em, line, status.facts, small, GREY)
        paint.text(below, width - em - paint.text_size(hint, small)[0], line, hint, small, BLUE)
