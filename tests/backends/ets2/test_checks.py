import sys
from contextlib import closing

import pytest

from avgym import AvgymError
from avgym.backends.check import Verdict
from avgym.backends.ets2.doctor import checks
from avgym.backends.ets2.doctor.checks import Examination, require_ready
from avgym.envs.settings import resolve_settings
from tests.backends.ets2.games import simulated_game
from tests.standins.ets2.home import lay_out


def examine(settings):
    with closing(Examination(settings.ets2, settings.camera)) as examination:
        return {check.name: check for check in examination.run()}


def failures(settings):
    return {c.name: c.detail for c in examine(settings).values() if c.verdict is Verdict.FAILED}


@pytest.mark.parametrize(
    ("quirks", "causes"),
    [
        (
            {"inverted": "steer", "relative_steering": True},
            {"axis direction": "steering axis is inverted", "relative steering": "--fix"},
        ),
        (
            {"revision": 11, "controller_plugin": False},
            {"plugin revision": "revision 11", "controller plugin": "scs-sdk-controller"},
        ),
    ],
)
def test_each_fault_is_one_failure_and_the_truck_stays_put(tmp_path, quirks, causes):
    with simulated_game(tmp_path, **quirks) as (game, settings):
        game.home.controls_sii.unlink()
        found, state = failures(settings), game.next_state()
    assert list(found) == list(causes)
    assert all(cause in found[name] for name, cause in causes.items())
    assert state["distance"] < 1
    assert (state["reversing"], state["axes"]) == (False, (0, 0, 0))


def test_pedals_that_run_the_truck_away_fail_too(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "READY_S", 0.0)
    with simulated_game(tmp_path, combined_pedals=True) as (game, settings):
        game.wait_until(lambda state: state["speed"] < -1)
        assert "combined" in failures(settings)["axis direction"]


def test_faults_that_come_and_go_in_a_running_game(tmp_path):
    with simulated_game(tmp_path, old_telemetry_path=True, camera="cab") as (game, settings):
        game.home.game_folder.rename(tmp_path / "elsewhere")
        game.do("steal_focus")
        require_ready(settings.ets2, settings.camera)
        game.wait_until(lambda state: state["camera"] == "bumper")
        for action, name, cause in [
            ("black", "picture", "black"),
            ("freeze_picture", "picture", "frozen"),
            ("freeze_telemetry", "telemetry plugin", "stale"),
        ]:
            game.do(action)
            assert cause in failures(settings)[name]
            game.do(action, False)
        game.do("pause")
        found = examine(settings)
    assert found["Steam library"].verdict is Verdict.WARNING
    assert found["axis binding"].verdict is Verdict.SKIPPED
    assert "paused" in found["axis binding"].detail


def test_a_game_older_than_the_joystick_must_be_restarted(tmp_path):
    with simulated_game(tmp_path):
        uinput = resolve_settings("ets2", config=tmp_path / "ets2.toml", controller="uinput")
        assert "Restart the game" in failures(uinput)["joystick"]


def test_with_no_game_one_error_lists_what_is_missing(tmp_path, monkeypatch):
    home = lay_out(tmp_path, console=False, telemetry_plugin=False)
    for name, value in home.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("DISPLAY", raising=False)
    settings = resolve_settings("ets2", config=home.config)
    with pytest.raises(AvgymError) as refusal:
        require_ready(settings.ets2, settings.camera)
    _, *faults, advice = str(refusal.value).splitlines()
    names = [fault.partition(":")[0].strip() for fault in faults]
    assert names == ["display", "telemetry plugin", "console settings"]
    assert "--env sim" in advice
    assert not list(home.runtime.rglob("*"))


def test_without_xcffib_it_names_the_extra_that_has_everything(monkeypatch):
    monkeypatch.setitem(sys.modules, "xcffib", None)
    settings = resolve_settings("ets2")
    with closing(Examination(settings.ets2, settings.camera)) as examination:
        assert "pip install 'avgym[ets2]'" in next(examination.run()).detail
