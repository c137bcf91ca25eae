"""The game's frame loop, and everything that a test can make happen in it."""

import time
from dataclasses import replace

import pygame

from tests.standins.ets2 import keyboard
from tests.standins.ets2.game import Game
from tests.standins.ets2.picture import Picture
from tests.standins.ets2.tally import Tally

# As in any game, time slows down when a frame takes longer than this.
LONGEST_FRAME_S = 0.25
WINDOW_ACTIONS = (
    "move", "resize", "cover", "uncover", "minimise", "restore", "steal_focus", "give_focus",
)  # fmt: skip


class Session:
    def __init__(self, home, quirks, open_desktop):
        pygame.font.init()
        self.running = True
        self._game = Game(home, quirks)
        self._picture = Picture(self._game)
        # Loading the kernels takes a while, and the window must not sit there empty.
        self._picture.draw()
        self._desktop = open_desktop(quirks.size)
        self._game.load_plugins()
        self._frozen = self._black = False
        self._frames = self._stray_keys = 0

    def set(self, *axes):
        """It is also the virtual joystick, where no kernel can be asked for one."""
        self._game.joystick = axes

    def close(self):
        self.set(0.0, 0.0, 0.0)

    def run(self, between_frames):
        """`between_frames(wait_s)` returns after at most that long."""
        due_s = last_s = time.monotonic()
        while self.running:
            now_s = time.monotonic()
            self.play(min(now_s - last_s, LONGEST_FRAME_S))
            self._desktop.show(self.draw())
            last_s, due_s = now_s, max(due_s + 1 / self._game.quirks.fps, now_s)
            between_frames(max(due_s - time.monotonic(), 0.0))
            time.sleep(max(due_s - time.monotonic(), 0.0))
        self.exit()
        pygame.quit()

    def state(self):
        self._stray_keys += self._desktop.stray_keys()
        return self._game.state() | {
            "frames": self._frames,
            "window": self._desktop.window,
            "focused": self._desktop.focused(),
            "stray_keys": self._stray_keys,
        }

    def do(self, name, *arguments):
        game, truck = self._game, self._game.truck

        def switch(owner, attribute):
            return lambda value=True: setattr(owner, attribute, value)

        def quirk(name, value=True):
            game.quirks = replace(game.quirks, **{name: value})

        def resume():
            game.halted = game.menu = False

        actions = {name: getattr(self._desktop, name, None) for name in WINDOW_ACTIONS} | {
            "pause": switch(game, "halted"),
            "menu": switch(game, "menu"),
            "resume": resume,
            "crash": truck.crash,
            "select_reverse": truck.select_reverse,
            "fine": game.fine,
            "speed_limit": switch(game, "speed_limit_mps"),
            "park_brake": switch(game, "park_brake"),
            "engine": switch(game, "engine_on"),
            "close_window": lambda: setattr(self, "running", False),
            "freeze_telemetry": switch(game, "telemetry_frozen"),
            "freeze_picture": switch(self, "_frozen"),
            "black": switch(self, "_black"),
            "ignore_goto": lambda on=True: quirk("ignore_goto", on),
            "ignore_pause_key": lambda on=True: quirk("ignore_pause_key", on),
            "put_back_on_road": lambda: truck.put_on_road(truck.lane.progress_m),
            "put_at": truck.put_on_road,
            "drive_by_hand": lambda speed_mps=12.0: setattr(game, "by_hand_mps", speed_mps),
            "let_go": lambda: setattr(game, "by_hand_mps", None),
            "reset_tally": lambda: setattr(game, "tally", Tally()),
            "screenshot": lambda path: pygame.image.save(pygame.display.get_surface(), path),
        }
        if name not in actions:
            raise ValueError(f"No action {name!r}. There are: {', '.join(actions)}.")
        actions[name](*arguments)

    def play(self, elapsed_s):
        for event in self._desktop.events():
            if event.type == pygame.QUIT:
                self.running = False
            keyboard.handle(self._game, event)
        self._game.play(elapsed_s)
        self._game.publish()
        self._frames += 1

    def draw(self):
        if self._black:
            self._picture.surface.fill("black")
        elif not self._frozen:
            self._picture.draw()
        return self._picture.surface

    def exit(self):
        self._game.exit()
