"""The settings in the game's own files: checking them, and putting them right."""

from collections.abc import Iterator
from pathlib import Path

from avgym.backends.check import Check, failed, passed, skipped, warned
from avgym.backends.ets2 import game_files, steam
from avgym.backends.ets2.controls import uses_plugin
from avgym.backends.ets2.doctor.install_checks import DOCTOR
from avgym.backends.ets2.game_files import Setting
from avgym.backends.ets2.key_bindings import KeyBindings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.errors import AvgymError

QUIT_AND_FIX = f"Quit the game and run `{DOCTOR} --fix`."
_PROFILE_CONFIGS = ("config.cfg", "config_local.cfg")
"""Which of them holds a setting depends on the game's version."""


def check_console(settings: Ets2Settings) -> Check:
    name = "console settings"
    try:
        path = steam.documents_folder(settings) / "config.cfg"
        wrong = game_files.wrong_settings(path, game_files.CONSOLE)
    except AvgymError as error:
        return skipped(name, error)
    if wrong:
        names = " and ".join(setting.name for setting in wrong)
        return failed(name, f"Resets need {names} to be 1 in {path}. {QUIT_AND_FIX}")
    return passed(name, "The developer console is on.")


def check_relative_steering(settings: Ets2Settings, seen: bool | None) -> Check:
    """`seen` is what the running game did, which counts for more than what its file says."""
    name = "relative steering"
    fault = f"It is on (c_relatsteer), so the wheel keeps turning. {QUIT_AND_FIX}"
    if seen is None:
        try:
            seen = bool(_wrong_controls(settings, game_files.ABSOLUTE_STEERING))
        except AvgymError as error:
            return skipped(name, error)
    return failed(name, fault) if seen else passed(name, "It is off.")


def check_dead_zone(settings: Ets2Settings, linear: bool | None) -> Check:
    """`linear` is what the running game did with a slight turn of the wheel."""
    name, by_plugin = "dead zone", uses_plugin(settings)
    if linear is None and not by_plugin:
        try:
            linear = not _wrong_controls(settings, game_files.LINEAR_STEERING)
        except AvgymError as error:
            return skipped(name, error)
    if linear is False:
        cause = "The steering has a dead zone or a curve, so the truck would miss gentle bends."
        return failed(name, f"{cause} {QUIT_AND_FIX}")
    return passed(name, "The input plugin passes it by." if by_plugin else "There is none.")


def check_options(settings: Ets2Settings) -> Check:
    name = "game options"
    try:
        faults = [
            setting.fault
            for path, wanted in _options(settings)
            for setting in game_files.wrong_settings(path, wanted)
        ]
    except AvgymError as error:
        return skipped(name, error)
    if faults:
        return warned(name, " ".join([*dict.fromkeys(faults), QUIT_AND_FIX]))
    return passed(name, "The gearbox, fatigue, the view and the window are as needed.")


def check_hotkey(settings: Ets2Settings) -> Check:
    name, key = "hotkey", settings.hotkey
    if actions := KeyBindings.of(settings).actions_of(key):
        clash = f"{key} is also the game's {' and '.join(actions)}, which each hand-over would do."
        return warned(name, f"{clash} Set another hotkey under [ets2].")
    return passed(name, f"The game leaves {key} free.")


def correct_files(settings: Ets2Settings) -> Iterator[str]:
    """Put the settings right, saying what changed. The game must be shut.

    Only the profile that was used last is changed: people keep others for their own driving.
    """
    config = steam.documents_folder(settings) / "config.cfg"
    yield _correct(config, (*game_files.CONSOLE, *game_files.WINDOWED))
    # A dead zone keeps a resting gamepad from steering, so it stays unless it is in our way.
    joystick = (
        () if uses_plugin(settings) else game_files.LINEAR_STEERING + game_files.LINEAR_PEDALS
    )
    yield _correct(_controls_file(settings), (*game_files.ABSOLUTE_STEERING, *joystick))
    for path, wanted in _options(settings)[1:]:
        yield _correct(path, wanted)


def _options(settings: Ets2Settings) -> list[tuple[Path, tuple[Setting, ...]]]:
    documents, profile = steam.documents_folder(settings), _controls_file(settings).parent
    own = [profile / name for name in _PROFILE_CONFIGS if (profile / name).is_file()]
    return [
        (documents / "config.cfg", game_files.WINDOWED),
        *((path, game_files.DRIVING) for path in own),
    ]


def _correct(path: Path, settings: tuple[Setting, ...]) -> str:
    names = ", ".join(setting.name for setting in game_files.wrong_settings(path, settings))
    if backup := game_files.correct(path, settings):
        return f"Corrected {names} in {path}. The old file is {backup.name}."
    return f"{path} was right already."


def _wrong_controls(settings: Ets2Settings, wanted: tuple[Setting, ...]) -> list[Setting]:
    return game_files.wrong_settings(_controls_file(settings), wanted)


def _controls_file(settings: Ets2Settings) -> Path:
    if files := game_files.controls_files(documents := steam.documents_folder(settings)):
        return files[0]
    raise AvgymError(f"No profile in {documents} has controls yet. Drive once, and quit the game.")
