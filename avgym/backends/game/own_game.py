"""A game that the env starts and ends, with a home folder of its own if the profile asks."""

import os
import shutil
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from avgym._io.files import cannot_write
from avgym.backends.child import Child
from avgym.backends.desktop import system
from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.game.profile import Profile
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime import clock
from avgym.errors import AvgymError

WINDOW_WITHIN_S = 120.0
POLL_S = 0.1
MARKER = ".avgym-scratch-home"
# Debian keeps games out of root's PATH.
_GAME_FOLDERS = ("/usr/games", "/usr/local/games")
_PERSONAL_FOLDERS = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME")


def is_open(profile: Profile) -> bool:
    try:
        system.desktop().find_window(profile.window_title).close()
    except WindowLostError:
        return False
    return True


def program_to_start(profile: Profile) -> str | None:
    """None if the game is running and can be driven as it is."""
    if not profile.command:
        system.desktop().find_window(profile.window_title).close()
        return None
    if is_open(profile):
        if not profile.files:
            return None
        raise AvgymError(
            f"A window titled {profile.window_title!r} is open already. Quit that game: "
            "avgym starts its own, so that your settings are left alone."
        )
    name = os.path.expanduser(profile.command[0])  # noqa: PTH111 (Path would drop a leading ./)
    if program := shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), *_GAME_FOLDERS])):
        return program
    raise AvgymError(f"There is no program {name!r}. {profile.install.rstrip('.')}.")


class OwnGame:
    def __init__(self, program: str, profile: Profile, settings: GameSettings) -> None:
        with ExitStack() as stack:
            environment = dict(os.environ)
            if profile.files:
                home = _with_files(_home(settings, stack), profile, settings)
                environment = _environment_for(environment, home)
            arguments = [profile.filled(word, settings) for word in profile.command[1:]]
            child = Child([program, *arguments], environment | profile.environment)
            stack.enter_context(closing(child))
            _wait_for_window(child, profile)
            self._parts = stack.pop_all()

    def close(self) -> None:
        self._parts.close()


def _home(settings: GameSettings, stack: ExitStack) -> Path:
    if settings.home is None:
        scratch = tempfile.TemporaryDirectory(prefix="avgym-game-", ignore_cleanup_errors=True)
        return Path(stack.enter_context(scratch))
    home = settings.home.expanduser().absolute()
    if home.is_dir() and any(home.iterdir()) and not (home / MARKER).exists():
        raise AvgymError(f"{home} holds files that are not avgym's. Set game.home to a new folder.")
    return home


def _with_files(home: Path, profile: Profile, settings: GameSettings) -> Path:
    for name, text in {MARKER: "", **profile.files}.items():
        path = home / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(profile.filled(text, settings), "utf-8")
        except OSError as error:
            raise cannot_write(path, error.strerror or error) from None
    return home


def _environment_for(environment: dict[str, str], home: Path) -> dict[str, str]:
    kept = {name: value for name, value in environment.items() if name not in _PERSONAL_FOLDERS}
    # X clients look for the display's cookie in the home folder, unless told where it is.
    return {"XAUTHORITY": str(Path.home() / ".Xauthority"), **kept, "HOME": str(home)}


def _wait_for_window(child: Child, profile: Profile) -> None:
    limit_s = clock.now() + WINDOW_WITHIN_S
    name = profile.command[0]
    while not is_open(profile):
        if child.has_ended():
            raise AvgymError(
                f"{name} ended before it opened a window{child.last_output()}. "
                "Check that it runs by itself. If it only launches the game, start that yourself."
            )
        if clock.now() > limit_s:
            raise AvgymError(
                f"{name} opened no window titled {profile.window_title!r} in "
                f"{WINDOW_WITHIN_S:g} s. Correct window_title in the profile."
            )
        clock.wait(POLL_S)
