import os
import sys
from contextlib import closing

import pytest

from avgym.backends.game.own_game import OwnGame, program_to_start
from avgym.backends.game.profile import load_profile
from avgym.backends.game.session import check_keys
from avgym.backends.game.settings import GameSettings
from avgym.core.camera import Camera
from avgym.envs.calibrations import save_calibration
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from tests.conftest import ROOT
from tests.windows import PlainWindow

CAMERA = "[camera]\nheight_m = 1.2\n"
GAME = """
import os, sys, time
from pathlib import Path
from tests.windows import PlainWindow
Path.home().joinpath("said").write_text(f"{os.getpid()} {sys.argv[1]}")
window = PlainWindow("Rallye Côte 2.1")
time.sleep(600)
"""


def profile_file(folder, text="", encoding="utf-8"):
    path = folder / "my game.toml"
    path.write_text(f'window_title = "Rallye Côte *"\n{text}\n{CAMERA}', encoding)
    return str(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_profile_reads_the_same_in_another_encoding(tmp_path, encoding):
    clean = load_profile(profile_file(tmp_path))
    assert load_profile(profile_file(tmp_path, encoding=encoding)) == clean


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pause_kye = 'p'", "pause_key"),
        ("command = ['a']\nfiles = {'../.bashrc' = ''}", "from the home folder"),
        ("command = ['a']\nfiles = {'/etc/x' = ''}", "from the home folder"),
        ("files = {a = ''}", "add command"),
        ("start = [{key = 'a', wait_s = 1}]", "one of key"),
        ("takeover_keys = ['Up']", "drives with Up"),
        ("controls = {steer = 'joystick'}", "both steer and pedals"),
        ("version = 2", "newer avgym"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(AvgymError, match=words):
        load_profile(profile_file(tmp_path, text))


def test_the_camera_is_the_profiles_until_one_is_calibrated(tmp_path, calibrations):
    path = profile_file(tmp_path)
    assert resolve_settings("game", profile=path).camera.height_m == 1.2
    save_calibration("game-my game", camera=Camera(height_m=1.7))
    assert resolve_settings("game", profile=path).camera.height_m == 1.7
    assert resolve_settings("game").camera == load_profile("torcs").camera


def test_a_track_must_be_one_of_the_profiles():
    with pytest.raises(AvgymError, match="aalborg"):
        resolve_settings("game", track="alborg")


def test_settings_cannot_name_a_program():
    with pytest.raises(AvgymError, match=r"game\.command"):
        resolve_settings("game", config={"game": {"command": ["true"]}})


def own_profile(tmp_path, code=GAME):
    changes = {
        "command": (sys.executable, "-c", code, "${track}"),
        "files": {".config/game.ini": "laps=${laps} cost=$5"},
        "environment": {"PYTHONPATH": str(ROOT)},
        "tracks": {"hill": 100},
    }
    return load_profile(profile_file(tmp_path)).model_copy(update=changes)


def test_a_game_gets_a_home_of_its_own_and_ends_with_the_env(tmp_path, display):
    profile, home = own_profile(tmp_path), tmp_path / "home"
    with closing(OwnGame(program_to_start(profile), profile, GameSettings(home=home, laps=3))):
        pid, track = (home / "said").read_text().split()
        with pytest.raises(AvgymError, match="open already"):
            program_to_start(profile)
    assert track == "hill"
    assert (home / ".config/game.ini").read_text() == "laps=3 cost=$5"
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)


def test_a_folder_of_the_players_is_never_the_scratch_home(tmp_path, display):
    profile = own_profile(tmp_path)
    with pytest.raises(AvgymError, match="not avgym's"):
        OwnGame(sys.executable, profile, GameSettings(home=tmp_path))
    assert not (tmp_path / ".config").exists()


def test_a_game_that_dies_is_quoted(tmp_path, display):
    profile = own_profile(tmp_path, "raise SystemExit('no GL here')")
    with pytest.raises(AvgymError, match="no GL here"):
        OwnGame(sys.executable, profile, GameSettings())


def test_a_running_game_is_driven_as_it_is(tmp_path, display):
    profile = load_profile(profile_file(tmp_path, "command = ['no-such-game']"))
    with pytest.raises(AvgymError, match="Install the game"):
        program_to_start(profile)
    with closing(PlainWindow("Rallye Côte 3")):
        assert program_to_start(profile) is None


def test_a_misspelt_key_is_refused_before_the_game_starts(tmp_path, display):
    with pytest.raises(AvgymError, match="Escape"):
        check_keys(load_profile(profile_file(tmp_path, "restart = [{key = 'Escap'}]")))
