"""The checks of what is installed, which need no running game."""

from pathlib import Path

from avgym.backends.check import Check, failed, passed, warned
from avgym.backends.desktop import system
from avgym.backends.ets2 import steam
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.start_points import load_start_points, start_points_file
from avgym.errors import AvgymError

DOCTOR = "python -m avgym.doctor --env ets2"


def check_library(settings: Ets2Settings, telemetry_works: bool) -> tuple[Check, Path | None]:
    name = "Steam library"
    try:
        folder = steam.game_folder(settings)
    except AvgymError as error:
        return (warned if telemetry_works else failed)(name, error), None
    return passed(name, folder), folder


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
        return passed(name, "None is saved, so episodes start where the truck first stands.")
    return passed(name, f"{len(points)} in {start_points_file()}")
