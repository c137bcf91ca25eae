"""The checks that need no running game, and the corrections to its files."""

from collections.abc import Iterator
from pathlib import Path

from avgym.backends.check import Check, failed, passed, skipped, warned
from avgym.backends.desktop import system
from avgym.backends.ets2 import game_files, steam
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import load_start_points, start_points_file
from avgym.errors import AvgymError

DOCTOR = "python -m avgym.doctor --env ets2"
_QUIT_AND_FIX = f"Quit the game and run `{DOCTOR} --fix`."


def check_library(settings: Ets2Settings, telemetry_works: bool) -> tuple[Check, Path | None]:
    name = "Steam library"
    try:
        folder = steam.game_folder(settings)
    except AvgymError as error:
        return (warned if telemetry_works else failed)(name, error), None
    return passed(name, folder), folder


def has_plugin(game: Path, word: str) -> bool:
    return any(word in file.name.lower() for file in (game / steam.PLUGINS).glob("*.so"))


def check_console(settings: Ets2Settings) -> Check:
    name = "console settings"
    try:
        path = steam.documents_folder(settings) / "config.cfg"
        wrong = game_files.wrong_settings(path, game_files.CONSOLE)
    except AvgymError as error:
        return skipped(name, error)
    if wrong:
        names = " and ".join(setting.name for setting in wrong)
        return failed(name, f"Resets need {names} to be 1 in {path}. {_QUIT_AND_FIX}")
    return passed(name, "The developer console is on.")


def check_relative_steering(settings: Ets2Settings, seen: bool | None) -> Check:
    """`seen` is what the running game did, which counts for more than what its file says."""
    name = "relative steering"
    fault = f"It is on (c_relatsteer), so the wheel keeps turning. {_QUIT_AND_FIX}"
    if seen is None:
        try:
            files = _controls_files(steam.documents_folder(settings))
            seen = bool(game_files.wrong_settings(files[0], game_files.ABSOLUTE_STEERING))
        except AvgymError as error:
            return skipped(name, error)
    return failed(name, fault) if seen else passed(name, "It is off.")


def check_uinput_rights() -> Check:
    name = "uinput rights"
    try:
        system.desktop().check_virtual_devices()
    except AvgymError as error:
        return failed(name, error)
    return passed(name, "You may make devices.")


def check_start_points() -> Check:
    name = "start points"
    try:
        points = load_start_points()
    except AvgymError as error:
        return failed(name, error)
    if not points:
        return warned(name, f"None is saved. Stop in a lane and run `{DOCTOR} --save-start`.")
    return passed(name, f"{len(points)} in {start_points_file()}")


def correct_files(settings: Ets2Settings) -> Iterator[str]:
    """Switch the console on and relative steering off, saying what changed. The game must be shut.

    Only the profile that was used last is changed: people keep others for their own driving.
    """
    documents = steam.documents_folder(settings)
    yield _correct(documents / "config.cfg", game_files.CONSOLE)
    yield _correct(_controls_files(documents)[0], game_files.ABSOLUTE_STEERING)


def _correct(path: Path, settings: tuple[game_files.Setting, ...]) -> str:
    if backup := game_files.correct(path, settings):
        return f"Corrected {path}. The old file is {backup.name}."
    return f"{path} was right already."


def _controls_files(documents: Path) -> list[Path]:
    if files := game_files.controls_files(documents):
        return files
    raise AvgymError(f"No profile in {documents} has controls yet. Drive once, and quit the game.")
