import sys
from contextlib import closing

import pytest

from avgym import AvgymError
from avgym.backends.check import Verdict
from avgym.backends.ets2.doctor import checks
from avgym.backends.ets2.doctor.checks import Examination, require_ready
from avgym.backends.ets2.doctor.fixes import fix
from avgym.backends.ets2.doctor.profile_checks import check_dead_zone
from avgym.backends.ets2.settings import Ets2Settings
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
            {"plugin revision": "revision 11", "input plugin": "scs-sdk-controller"},
        ),
        ({"gearbox": 1}, {"truck": "Simple automatic"}),
        ({"fuel_l": 0, "parked": True}, {"truck": "tank is empty"}),
        ({"latin_layout": False}, {"keyboard": "Latin"}),
    ],
)
def test_each_fault_is_one_failure_and_the_truck_stays_put(tmp_path, quirks, causes):
    with simulated_game(tmp_path, **quirks) as (game, settings):
        game.home.controls_sii.unlink()
        settings = settings.with_table(settings.ets2.model_copy(update={"controller": "plugin"}))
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


@pytest.mark.parametrize("quirk", [{"dead_zone": 0.2}, {"curve": 0.5}, {}])
def test_a_joystick_must_pass_on_the_slight_turn_of_a_motorway_bend(tmp_path, quirk):
    with simulated_game(tmp_path, controller_plugin=False, **quirk) as (game, settings):
        examine(settings)  # This makes the joystick.
        # Only the running game can then tell.
        game.home.controls_sii.unlink()
        assert list(failures(settings)) == ["dead zone"] * bool(quirk)


def test_fix_removes_the_dead_zone_only_for_a_joystick(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    home = lay_out(tmp_path, dead_zone=0.2, curve=0.5)
    for controller, verdicts in (("plugin", ["ok", "ok"]), ("uinput", ["FAILED", "ok"])):
        folders = {"documents_folder": home.documents, "shared_memory": home.shared_memory}
        settings = Ets2Settings(controller=controller, **folders)
        assert "c_steer_dz 0.2" in home.controls_sii.read_text()
        before = check_dead_zone(settings, None)
        fix(settings, print)
        assert [before.verdict, check_dead_zone(settings, None).verdict] == verdicts


def test_what_would_spoil_a_long_run_is_named(tmp_path):
    with simulated_game(tmp_path, fatigue=True, fuel_l=30) as (_, settings):
        assert examine(settings)["hotkey"].verdict is Verdict.OK
        clash = settings.ets2.model_copy(update={"hotkey": "Scroll_Lock"})
        found = examine(settings.with_table(clash))
    warnings = {name: c.detail for name, c in found.items() if c.verdict is Verdict.WARNING}
    assert list(warnings) == ["game options", "hotkey", "truck"]
    for name, cause in zip(warnings, ("fatigue", "quicksave", "100 km"), strict=True):
        assert cause in warnings[name]


def test_what_a_dead_program_left_in_the_input_plugin_is_cleared(tmp_path):
    with simulated_game(tmp_path) as (game, settings):
        memory = game.home.shared_memory / "SCS/SCSControls"
        with memory.open("r+b") as file:
            file.seek(205)
            file.write(b"\1")
        examine(settings)
    assert not any(memory.read_bytes())
