"""What must work on Windows. Only `python -m tests.wine` runs it, in a scratch prefix."""

import json
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path
from threading import Timer

import pytest

from avgym._io.files import write_atomically
from avgym.backends.desktop import system
from avgym.backends.ets2.controls import control_spec
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.realtime.control.controller import Controller, NotSentError, is_running, stop
from tests.data.importers.sources import udacity
from tests.standins.ets2.home import TITLE, lay_out
from tests.standins.ets2.launch import running_game
from tests.standins.ets2.plugins import LIBRARIES
from tests.standins.ets2.quirks import UNTOUCHED

SPEC = control_spec(Ets2Settings())
AGENT = f"""
import time
from avgym.backends.realtime.control.controller import Controller, ControlSpec
controller = Controller({SPEC!r})
while True:
    controller.send(0.25, 0, 0)
    time.sleep(0.02)
"""


def avgym(name, *arguments, code=0):
    line = [sys.executable, "-m", f"avgym.{name}", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, errors="replace", input="")
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "my läufe").mkdir()
    monkeypatch.chdir(folder)
    return folder


def test_the_commands_work_in_the_simulator(folder):
    assert "Ready for" in avgym("doctor")
    (config := folder / "short.toml").write_text("[sim]\nroute_m = 100\n")
    said = avgym("train", "--config", config, "--steps", 2048, "--episodes", 1, "--out", "a run")
    assert '"a run"' in said, "cmd.exe can read the hint"
    avgym("train", "--out", "a run", "--resume", "--steps", 4096, "--episodes", 0)
    avgym("record", "--driver", "baseline", "--steps", 200, "--out", "demos")
    avgym("train", "--demos", "demos", "--steps", 200, "--episodes", 0, "--out", "clone")
    agents = ("--agent", "baseline", "a run", "clone", "--episodes", 1, "--config", config)
    avgym("evaluate", *agents, "--video", "a.mp4", "--report", "a.html")
    assert len(avgym("detect", "demos").splitlines()) >= 200
    avgym("detect", "demos", "--out", "drive.mp4")
    avgym("convert", udacity(folder / "log"), "--out", "imported")

    avgym("calibrate", "camera", "--env", "sim")
    assert all(Path(name).stat().st_size for name in ("a.mp4", "a.html", "drive.mp4"))
    for name in ("drive", "score", "train_sign"):
        assert "usage" in avgym(name, "--help")


def test_a_file_is_replaced_once_its_reader_lets_go(folder):
    write_atomically(path := folder / "policy.json", "old")
    Timer(0.3, path.open().close).start()
    write_atomically(path, "new")
    assert path.read_text() == "new"


def test_keys_take_over_and_the_watchdog_releases(folder):
    desktop = system.desktop()
    with running_game(folder) as game, closing(desktop.keyboard()) as person:

        def tap(key):
            person.hold(key, True)
            time.sleep(0.1)
            person.hold(key, False)
            time.sleep(0.1)

        with subprocess.Popen([sys.executable, "-c", AGENT]) as agent:
            game.wait_until(lambda state: state["steer"] == 0.25)
            agent.kill()
        game.wait_until(lambda state: not any(state["axes"]), 5)
        with Controller(SPEC) as controller:
            controller.send(0.5, 0, 0)
            game.wait_until(lambda state: state["steer"] == 0.5, 5)
            game.wait_until(lambda state: not any(state["axes"]), 5)
            assert controller.send(0, 0, 0).starved
            tap("a")
            assert controller.status().person_driving
            with pytest.raises(NotSentError, match="End"):
                controller.press("F9")
            tap("End")
            assert not controller.status().person_driving
            with closing(desktop.find_window(TITLE)) as window:
                assert window.grab().shape == (360, 640, 4)
                game.do("minimise")
                game.wait_until(lambda state: window.grab() is None, 5)
        stop(SPEC)
        assert not is_running(SPEC)


def test_from_an_untouched_game_to_a_truck_that_holds_a_bend(folder):
    quirks = UNTOUCHED | {"road": "motorway", "bend_radius_m": (500, 500)}
    lay_out(folder, **quirks)
    for name, library in LIBRARIES.items():
        Path(name).write_bytes(library)
    assert "--plugins" in avgym("doctor", "--env", "ets2", code=1)
    avgym("doctor", "--env", "ets2", "--fix", "--plugins", *LIBRARIES)
    with running_game(folder, **quirks) as game:
        assert "Ready for" in avgym("doctor", "--env", "ets2", "--report")
        avgym("train", "--env", "ets2", "--steps", 512, "--episodes", 0, "--out", "run")
        state = game.state()
        print(json.dumps({key: state[key] for key in ("distance", "departures", "largest_offset")}))
        (config := folder / "short.toml").write_text("[ets2]\nroute_m = 30\n")
        avgym("evaluate", "--env", "ets2", "--config", config, "--agent", "run", "--episodes", 2)
        assert game.state()["teleports"] == 1
        game.do("drive_by_hand")
        assert "20 steps" in avgym("record", "--env", "ets2", "--steps", 20, "--out", "demos")
    assert state["distance"] > 400
    assert (state["departures"], state["trailer_attached"], state["wipers"]) == (0, True, False)
    with zipfile.ZipFile("avgym-report.zip") as report:
        assert Path.home().name.lower() not in report.read("checks.txt").decode().lower()
