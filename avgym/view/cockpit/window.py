"""The pygame window, with the keys that work the same whether driving or replaying."""

import logging
import math
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from statistics import median

import pygame

from avgym.errors import AvgymError
from avgym.view.cockpit.dashboard import Dashboard, Status
from avgym.view.cockpit.notices import draw_help, draw_toasts
from avgym.view.cockpit.snapshot import Snapshot, ViewOptions

SIZE, SMALLEST = (1280, 720), (640, 360)
FRAMES_PER_S = 60
DETAILS = (1.0, 0.7, 0.5)
SLOW_MS, QUICK_MS = 20, 9
"""Where a picture takes this long to draw, the view's detail goes down, or back up."""
TOAST_S, READING_LETTERS_PER_S = 1.5, 15
OWN_KEYS = (
    ("O", "the detectors' overlay"),
    ("Tab", "the next detector's stages"),
    ("V", "enlarge the next picture"),
    ("F11", "full screen"),
    ("H, F1", "this help"),
    ("Esc", "quit"),
)

log = logging.getLogger("avgym")


def require_display() -> None:
    chosen = os.environ.get("SDL_VIDEODRIVER")
    only_x = sys.platform == "linux" and not (chosen or os.environ.get("WAYLAND_DISPLAY"))
    if only_x:
        # Or, failing X, SDL tries Wayland, whose library prints an error of its own.
        os.environ["SDL_VIDEODRIVER"] = "x11"
    try:
        pygame.display.init()
        # Finding no display, SDL settles for a window that nobody can see.
        unseen = not chosen and pygame.display.get_driver() in ("offscreen", "dummy")
    except pygame.error:
        unseen = True
    finally:
        if only_x:
            del os.environ["SDL_VIDEODRIVER"]
    if unseen:
        pygame.display.quit()
        raise AvgymError(
            "There is no display to open the window on. Run this on a desktop, or with `ssh -X`."
        )


class _Toasts(logging.Handler):
    """What a backend logs, such as why it waits, is shown in the window as well."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._shown: deque[tuple[str, float]] = deque(maxlen=3)
        self._from_world = "", -math.inf

    def current(self, now_s: float, snapshot: Snapshot | None) -> list[str]:
        toasts = [words for words, until_s in self._shown.copy() if now_s < until_s]
        words, logged_s = self._from_world
        # The reason for which the world waits stays up for as long as it does.
        waits = words and not (snapshot and snapshot.made_s > logged_s)
        return [*toasts, words] if waits and words not in toasts else toasts

    def add(self, words: str) -> None:
        self._shown.append((words, time.monotonic() + TOAST_S + len(words) / READING_LETTERS_PER_S))

    def emit(self, record: logging.LogRecord) -> None:
        self.add(record.getMessage())
        if record.thread != threading.main_thread().ident:
            self._from_world = record.getMessage(), time.monotonic()
        # Any handler silences the fallback that would have printed it.
        if logging.lastResort and log.handlers == [self] and not logging.root.handlers:
            logging.lastResort.handle(record)


class Window:
    def __init__(self, title: str) -> None:
        require_display()
        if pygame.display.get_driver() == "x11":
            # Or SDL opens the window twice, and goes through OpenGL even where that is emulated.
            os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
        pygame.joystick.init()
        desktop = pygame.display.get_desktop_sizes()[0]
        scale = min(1.0, 0.9 * desktop[0] / SIZE[0], 0.9 * desktop[1] / SIZE[1])
        size = round(SIZE[0] * scale), round(SIZE[1] * scale)
        self._window = pygame.Window(title, size, resizable=True)
        self._window.minimum_size = SMALLEST
        # Or holding a letter may open an input method's menu.
        pygame.key.stop_text_input()
        self.quit, self.view_options = False, ViewOptions()
        self._dashboard, self._clock, self._toasts = Dashboard(size), pygame.Clock(), _Toasts()
        self._full_screen = False
        self._enlarged = self._coarseness = 0
        self._drawing_ms: list[int] = []
        self.say = self._toasts.add
        log.addHandler(self._toasts)

    def poll(self) -> tuple[list[pygame.Event], float]:
        """Wait until the next picture is due. Return the events, and the time since the last."""
        elapsed_s = self._clock.tick(FRAMES_PER_S) / 1000
        self._keep_pace()
        events = pygame.event.get()
        for event in events:
            if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                self.quit = True
            elif event.type == pygame.KEYDOWN:
                self._press(event.key)
        return events, elapsed_s

    def show(
        self, snapshot: Snapshot | None, status: Status, keys: Sequence[tuple[str, str]]
    ) -> None:
        surface, now_s = self._window.get_surface(), time.monotonic()
        width, height = surface.get_size()
        size = max(width, SMALLEST[0]), max(height, SMALLEST[1])
        if size != self._dashboard.size:
            self._dashboard = Dashboard(size)
        board = self._dashboard
        self.view_options.room, board.detail = board.view_size, DETAILS[self._coarseness]
        picture = board.draw(snapshot, status, now_s, self._enlarged)
        draw_toasts(board.view, self._toasts.current(now_s, snapshot), board.em)
        if self.view_options.halt:
            draw_help(board.view, [*keys, *OWN_KEYS], board.em)
        surface.blit(pygame.image.frombuffer(picture.data, size, "RGB"), (0, 0))
        self._window.flip()

    def close(self) -> None:
        log.removeHandler(self._toasts)
        self._window.destroy()
        pygame.quit()

    def _keep_pace(self) -> None:
        self._drawing_ms.append(self._clock.get_rawtime())
        if len(self._drawing_ms) == FRAMES_PER_S:
            usual_ms, self._drawing_ms = median(self._drawing_ms), []
            change = (usual_ms > SLOW_MS) - (usual_ms < QUICK_MS)
            self._coarseness = min(max(self._coarseness + change, 0), len(DETAILS) - 1)

    def _press(self, key: int) -> None:
        if key == pygame.K_ESCAPE:
            self.quit, self.view_options.halt = not self.view_options.halt, False
        elif key in (pygame.K_h, pygame.K_F1):
            self.view_options.halt = not self.view_options.halt
        elif key == pygame.K_o:
            self.view_options.marks = not self.view_options.marks
        elif key == pygame.K_TAB:
            self.view_options.stages, self._enlarged = self.view_options.stages + 1, 0
        elif key == pygame.K_v:
            self._enlarged += 1
        elif key == pygame.K_F11:
            self._full_screen = not self._full_screen
            if self._full_screen:
                self._window.set_fullscreen(desktop=True)
            else:
                self._window.set_windowed()
