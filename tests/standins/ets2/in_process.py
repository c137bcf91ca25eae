"""The stand-in inside the test's own process, on simulated time and with no X server.

Time passes only while something sleeps, so a test takes the same course on any machine.
"""

import numpy as np
import pygame
from xcffib import keysymdef

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.x11.keysyms import keysym_named, name_for_character
from avgym.errors import BadValueError
from tests.standins.ets2.home import TITLE, lay_out
from tests.standins.ets2.quirks import Quirks
from tests.standins.ets2.session import Session

KEYS = {
    "Return": pygame.K_RETURN,
    "BackSpace": pygame.K_BACKSPACE,
    "Escape": pygame.K_ESCAPE,
    "Pause": pygame.K_PAUSE,
    "F9": pygame.K_F9,
    "Scroll_Lock": pygame.K_SCROLLLOCK,
    "Control_L": pygame.K_LCTRL,
}


class InProcessGame:
    """It has the methods of `launch.Game`, and gives the product a `Desktop` that shows it."""

    def __init__(self, folder, time, **quirks):
        self.home = home = lay_out(folder, **quirks)
        self.config, self.time, self.quirks = home.config, time, Quirks(**quirks)
        self.desktop = Desktop(self)
        self.session = Session(home, Quirks(**quirks), lambda _: self.desktop)
        self._frame_s, self._stalled_until_s = 1 / Quirks(**quirks).fps, 0.0
        time.every(self._frame_s, self._frame)
        time.sleep(self._frame_s)

    def state(self):
        return self.session.state()

    def do(self, name, *arguments):
        """Make something happen. It shows from the next frame on."""
        # Frames are drawn only when grabbed, and a picture that freezes keeps the last.
        self.session.draw()
        self.session.do(name, *arguments)
        if name == "close_window":
            self.session.exit()

    def stall(self, duration_s):
        """Play no frame for this long, as while it loads."""
        self._stalled_until_s = self.time.now() + duration_s

    def next_state(self):
        self.time.sleep(self._frame_s)
        return self.state()

    def wait_until(self, condition):
        while not condition(state := self.next_state()):
            pass
        return state

    def _frame(self):
        if self.session.running and self.time.now() >= self._stalled_until_s:
            self.session.play(self._frame_s)


class Desktop:
    """A desktop with one window, which is also that `Window` and the `Keyboard`."""

    window = None
    key_for = staticmethod(name_for_character)

    def __init__(self, game):
        self._game = game
        self._focused = self._shown = True
        self._events, self._stray_keys = [], 0
        self.down, self.touched = set(), []

    # What the product calls.

    def check_display(self, extra=None):
        pass

    check_virtual_devices = close = check_display

    def find_window(self, title):
        if title != TITLE or not self._game.session.running:
            raise WindowLostError(f"No window is titled {title!r}. Start the game.")
        return self

    find_pointer = find_window

    def grab(self):
        self.find_window(TITLE)
        if not self._shown:
            return None
        surface = self._game.session.draw()
        pixels = np.frombuffer(surface.get_buffer().raw, np.uint8)
        return pixels.reshape(surface.get_height(), surface.get_width(), 4)

    def has_focus(self):
        return self.find_window(TITLE).focused()

    def activate(self):
        self._focused = self._shown = True

    def keyboard(self):
        return self

    virtual_keyboard = keyboard

    def watch_keys(self):
        return KeyWatch(self)

    def virtual_joystick(self):
        return self._game.session

    def key_codes(self, key):
        if len(key) == 1 and key.isalpha() and not self._game.quirks.latin_layout:
            raise BadValueError(f"No key gives {key!r} on this keyboard layout.")
        return [keysym_named(key)]

    def hold(self, key, down):
        self.key_codes(key)
        (self.down.add if down else self.down.discard)(key)
        self.touched.append(key)
        if not self.focused():
            self._stray_keys += down
            return
        printable = (keysym := keysym_named(key)) <= keysymdef.XK_asciitilde
        code = keysym if printable else KEYS.get(key, pygame.K_UNKNOWN)
        mod = pygame.KMOD_CTRL * bool({"Control_L", "Control_R"} & self.down)
        kind = pygame.KEYDOWN if down else pygame.KEYUP
        self._events.append(pygame.Event(kind, key=code, mod=mod))
        if down and printable:
            self._events.append(pygame.Event(pygame.TEXTINPUT, text=chr(keysym)))

    # What the stand-in and the tests call.

    def tap(self, *keys):
        for key in keys:
            self.hold(key, True)
            self.hold(key, False)

    def events(self):
        events, self._events = self._events, []
        return events

    def focused(self):
        return self._focused and self._shown

    def stray_keys(self):
        count, self._stray_keys = self._stray_keys, 0
        return count

    def minimise(self):
        self._shown = False

    def steal_focus(self):
        self._focused = False

    restore = give_focus = activate


class KeyWatch:
    def __init__(self, desktop):
        self._desktop, self._seen = desktop, len(desktop.touched)

    def pressed(self):
        new, self._seen = self._desktop.touched[self._seen :], len(self._desktop.touched)
        return self._desktop.down | set(new)

    def close(self):
        pass
