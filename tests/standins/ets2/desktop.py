"""The game's X window, and the other windows that get in its way."""

import pygame
import xcffib
from xcffib import xproto

from tests.standins.ets2.home import TITLE


class Desktop:
    """There is no window manager, so this moves windows and the focus itself."""

    def __init__(self, size):
        pygame.display.init()
        pygame.display.set_caption(TITLE)
        pygame.display.set_mode((1024, 1024 * size[1] // size[0]), pygame.RESIZABLE)
        self.window = pygame.display.get_wm_info()["window"]
        self._connection = xcffib.connect()
        self._x = self._connection.core
        self._screen = self._connection.get_setup().roots[self._connection.pref_screen]
        self._cover = self._rival = None
        self.give_focus()

    def events(self):
        return pygame.event.get()

    def show(self, surface):
        window = pygame.display.get_surface()
        pygame.transform.scale(surface, window.get_size(), window)
        pygame.display.flip()

    def focused(self):
        return self._x.GetInputFocus().reply().focus == self.window

    def move(self, x, y):
        self._configure(xproto.ConfigWindow.X | xproto.ConfigWindow.Y, x, y)

    def resize(self, width, height):
        self._configure(xproto.ConfigWindow.Width | xproto.ConfigWindow.Height, width, height)

    def cover(self, share=1.0):
        """Put a window over that share of the game's, from the left. The focus stays."""
        self.uncover()
        at = self._x.GetGeometry(self.window).reply()
        self._cover = self._open(at.x, at.y, round(at.width * share), at.height)

    def uncover(self):
        if self._cover:
            self._x.DestroyWindowChecked(self._cover).check()
        self._cover = None

    def minimise(self):
        self._x.UnmapWindowChecked(self.window).check()

    def restore(self):
        self._x.MapWindowChecked(self.window).check()
        self.give_focus()

    def steal_focus(self):
        self._rival = self._rival or self._open(0, 0, 8, 8)
        self._focus(self._rival)

    def give_focus(self):
        self._focus(self.window)

    def stray_keys(self):
        """How many key presses have reached the other windows since the last call."""
        events = iter(self._connection.poll_for_event, None)
        return sum(isinstance(event, xproto.KeyPressEvent) for event in events)

    def _configure(self, mask, *values):
        self._x.ConfigureWindowChecked(self.window, mask, list(values)).check()

    def _focus(self, window):
        self._x.SetInputFocusChecked(xproto.InputFocus._None, window, xcffib.CurrentTime).check()

    def _open(self, x, y, width, height):
        window, screen = self._connection.generate_id(), self._screen
        self._x.CreateWindow(
            screen.root_depth, window, screen.root, x, y, width, height, 0,
            xproto.WindowClass.InputOutput, screen.root_visual,
            xproto.CW.BackPixel | xproto.CW.EventMask, [0x3060A0, xproto.EventMask.KeyPress],
        )  # fmt: skip
        self._x.MapWindowChecked(window).check()
        return window
