import tomllib
import zipfile

import pytest
from PIL import Image

from avgym import doctor
from avgym.view.bug_report import anonymous
from tests.commands import refusal, run, succeed
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.launch import running_game
from tests.standins.ets2.plugins import LIBRARIES
from tests.standins.ets2.quirks import UNTOUCHED


def verdicts(done):
    rows = [line for line in done.stdout.splitlines() if line[11:12] == " " != line[12:13]]
    return {row[12:30].strip(): row[:12].strip() for row in rows}


def test_the_simulator_is_the_default():
    assert verdicts(succeed("doctor")) == {"simulator": "ok", "driving": "ok"}


def test_it_takes_the_settings_of_a_run_and_suggests_that_same_world(tmp_path, capsys):
    (config := tmp_path / "my run.toml").write_text("[ppo]\ngamma = 0.9\n")
    doctor.main(doctor.Options(config=config, vehicle="truck"))
    suggested = f"avgym.train --env sim --vehicle truck --config '{config}'`"
    assert suggested in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--fix"], "Add --env ets2"),
        (["--env", "ets"], "Did you mean 'ets2'"),
        (["--env", "ets2", "--fix", "--bind"], "one at a time"),
        (["--env", "ets2", "--plugins", "a.so"], "Add --fix"),
    ],
)
def test_bad_options_get_one_line(arguments, cause):
    assert cause in refusal("doctor", *arguments)


def test_from_an_untouched_game_to_a_ready_truck(display, tmp_path):
    home = lay_out(tmp_path / "[bold] games", **UNTOUCHED)
    with zipfile.ZipFile(downloads := tmp_path / "plugins.zip", "w") as archive:
        for name, library in LIBRARIES.items():
            archive.writestr(f"release/{name}", library)

    def examine(expect, *arguments):
        options = ("--env", "ets2", "--config", home.config, *arguments)
        return expect("doctor", *options, env=home.environment, cwd=tmp_path)

    done = examine(run, "--controller", "plugin")
    assert done.returncode == 1
    assert str(home.game_folder) in done.stdout
    found = verdicts(done)
    failed = [name for name, verdict in found.items() if verdict == "FAILED"]
    assert failed == [
        "game", "telemetry plugin", "console settings", "input plugin", "relative steering",
    ]  # fmt: skip
    assert found["axis binding"] == found["picture"] == "not checked"

    before = home.config_cfg.read_bytes()
    examine(succeed, "--fix", "--plugins", downloads)
    assert (home.documents / "config.cfg.avgym-backup").read_bytes() == before

    with running_game(home.folder, **UNTOUCHED) as game:
        assert "Quit it first" in examine(refusal, "--fix")
        examine(succeed, "--save-start")
        assert set(verdicts(examine(succeed, "--report")).values()) == {"ok"}
        state = game.state()
        assert "has ended" in examine(succeed, "--stop").stdout
    with zipfile.ZipFile(tmp_path / "avgym-report.zip") as report:
        checks, versions, frame, telemetry = map(report.read, report.namelist())
    assert b"start points" in checks and b"numba" in versions and frame.startswith(b"\x89PNG")
    assert len(telemetry.splitlines()) == 31
    assert str(home.home).encode() not in checks
    assert state["distance"] < 1
    assert not state["reversing"]
    assert "No telemetry" in examine(refusal, "--save-start")

    saved = tomllib.loads((home.home / ".local/share/avgym/ets2_start_points.toml").read_text())
    places = [[point[f"{axis}_m"] for axis in "xyz"] for point in saved["points"]]
    assert places == [pytest.approx(state["position"], abs=1)]
    with Image.open(home.home / ".cache/avgym/doctor.png") as overlay:
        assert overlay.width >= 640


def test_a_report_names_nobody(monkeypatch):
    monkeypatch.setenv("HOME", "/home/Ann Lee")
    monkeypatch.setenv("LOGNAME", "ann")
    text = r"cannot read /home/Ann Lee/x, /media/ANN/ann_disk, nor D:\steam_profiles\416E6E\c.sii"
    wanted = r"cannot read ~/x, /media/USER/USER_disk, nor D:\steam_profiles\PROFILE\c.sii"
    assert anonymous(text) == wanted
