import tomllib

import pytest
from PIL import Image

from avgym import doctor
from tests.commands import refusal, run, succeed
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.launch import running_game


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
    ],
)
def test_bad_options_get_one_line(arguments, cause):
    assert cause in refusal("doctor", *arguments)


def test_from_a_fresh_install_to_a_ready_truck(display, tmp_path):
    home = lay_out(tmp_path / "[bold] games", console=False, relative_steering=True)

    def examine(expect, *arguments):
        options = ("--env", "ets2", "--config", home.config, *arguments)
        return expect("doctor", *options, env=home.environment)

    done = examine(run)
    assert done.returncode == 1
    assert str(home.game_folder) in done.stdout
    found = verdicts(done)
    failed = [name for name, verdict in found.items() if verdict == "FAILED"]
    assert failed == ["game", "console settings", "relative steering"]
    assert found["axis binding"] == found["picture"] == "not checked"

    before = home.config_cfg.read_bytes()
    examine(succeed, "--fix")
    assert (home.documents / "config.cfg.avgym-backup").read_bytes() == before

    with running_game(home.folder) as game:
        assert "Quit it first" in examine(refusal, "--fix")
        examine(succeed, "--save-start")
        found = verdicts(examine(succeed))
        assert found.pop("calibration") == "warning"
        assert set(found.values()) == {"ok"}
        state = game.state()
        assert "has ended" in examine(succeed, "--stop").stdout
    assert state["distance"] < 1
    assert not state["reversing"]
    assert "stale" in examine(refusal, "--save-start")

    saved = tomllib.loads((home.home / ".local/share/avgym/ets2_start_points.toml").read_text())
    places = [[point[f"{axis}_m"] for axis in "xyz"] for point in saved["points"]]
    assert places == [pytest.approx(state["position"], abs=1)]
    with Image.open(home.home / ".cache/avgym/doctor.png") as overlay:
        assert overlay.width >= 640
