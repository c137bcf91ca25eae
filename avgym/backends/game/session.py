"""Everything that is opened to get at a game: the game itself, its picture and its controls."""

from contextlib import ExitStack, closing

from avgym.backends.desktop import system
from avgym.backends.game.axes import control_spec
from avgym.backends.game.menus import Menus
from avgym.backends.game.own_game import OwnGame, program_to_start
from avgym.backends.game.profile import Profile
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime.capture import capture_window
from avgym.backends.realtime.control.controller import Controller
from avgym.errors import BadValueError


def check_keys(profile: Profile) -> None:
    """A misspelt key is refused now, and not at the end of the first race."""
    steps = (*profile.start, *profile.restart, *profile.after_finish)
    chords = [*(step.key for step in steps), profile.pause_key, *profile.controls.keys_in_use]
    for key in (key for chord in chords if chord for key in chord.split("+")):
        try:
            system.desktop().key_codes(key)
        except BadValueError as error:
            raise BadValueError(f"A key in the profile cannot be used. {error}") from error


class Session:
    def __init__(self, profile: Profile, settings: GameSettings, width_px: int) -> None:
        title = profile.window_title
        check_keys(profile)
        program = program_to_start(profile)
        self.started_here = program is not None
        """Whether the game was started here, and so stands at the start."""
        with ExitStack() as stack:
            # The controls come first, since a game looks for joysticks only as it starts.
            controller = Controller(control_spec(profile, settings.hotkey))
            self.controller = stack.enter_context(closing(controller))
            if program:
                stack.enter_context(closing(OwnGame(program, profile, settings)))
            self.window = stack.enter_context(closing(system.desktop().find_window(title)))
            self.window.activate()
            capture = capture_window(title, width_px)
            self.capture = stack.enter_context(closing(capture))
            self.menus = Menus(title, settings, controller, capture)
            if program:
                self.menus.go_through(profile.start)
            self._parts = stack.pop_all()

    def close(self) -> None:
        self._parts.close()
