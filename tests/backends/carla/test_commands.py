import json
import subprocess
import tomllib
from types import SimpleNamespace

import pytest

from avgym import doctor, train
from avgym.backends.carla.client import messages
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.errors import AvgymError
from tests.backends.carla.at_the_server import is_as_found, until
from tests.commands import command_line

ROLLOUT = 32


def config_in(folder, tries):
    path = folder / "carla.toml"
    path.write_text(
        'env = "carla"\ntask = "lane"\n'
        '[carla]\ntown = "Straight"\ntraffic = "none"\n'
        f"timeout_s = 3\nretry_s = 0.2\ntries = {tries}\n"
        f"[ppo]\nn_steps = {ROLLOUT}\nbatch_size = {ROLLOUT}\n"
    )
    return path


def test_two_servers_feed_one_run_through_a_crash_and_a_freeze(server, spare, tmp_path):
    out, steps, ticks = tmp_path / "run", 12 * ROLLOUT, server.state()["tick_cues"]
    line = command_line("train", "--config", config_in(tmp_path, 500), "--out", out)
    line += ["--server", server.address, spare.address, "--from-scratch"]
    line += ["--steps", str(steps), "--episodes", "0"]
    spare.do("quirk", "die_at_tick", 2 * ROLLOUT)
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as training:
        try:
            assert any(f"Lost the CARLA server at {spare.address}" in s for s in training.stderr)
            spare.restart(freeze_at_tick=2 * ROLLOUT)
            assert any(f"Lost the CARLA server at {spare.address}" in s for s in training.stderr)
            spare.thaw()
            assert training.wait(300) == 0, training.stderr.read()
        finally:
            training.kill()
    assert read_checkpoint(out).steps == steps
    assert tomllib.loads((out / "settings.toml").read_text())["ppo"]["n_envs"] == 2
    assert server.state()["tick_cues"] - ticks > steps / 2
    until(lambda: is_as_found(server) and is_as_found(spare))


def test_a_run_that_gives_up_is_saved_and_resumes_on_another_server(server, spare, tmp_path):
    out, steps = tmp_path / "run", 5 * ROLLOUT
    spare.do("quirk", "die_at_tick", 3 * ROLLOUT)
    first = {"config": config_in(tmp_path, 2), "from_scratch": True, "steps": steps}
    with pytest.raises(AvgymError, match=r"Gave up .* after 2 tries.* The run is saved"):
        train.main(train.Options(server=((spare.address,),), out=out, **first))
    assert read_checkpoint(out).steps == 2 * ROLLOUT

    train.main(train.Options(server=((server.address,),), out=out, resume=True, episodes=0))
    assert read_checkpoint(out).steps == steps
    assert tomllib.loads((out / "settings.toml").read_text())["carla"]["server"] == [server.address]
    assert json.loads((out / "policy.json").read_text())


def test_the_doctor_drives_each_server_and_names_the_missing_one(server, spare, capsys):
    spare.kill()
    options = doctor.Options(
        env="carla", server=((server.address, spare.address),), town="Straight"
    )
    with pytest.raises(AvgymError, match="1 of 6 checks failed"):
        doctor.main(options)
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["ok", "ok", "ok", "ok", "FAILED", "not"]
    assert "3.5 m wide" in lines[3]
    assert spare.address in lines[4]
    assert is_as_found(server)


def test_the_doctor_notices_a_vehicle_that_barely_steers(spare, capsys):
    spare.do("quirk", "steer_power", 2.0)
    with pytest.raises(AvgymError, match="1 of 4 checks failed"):
        doctor.main(doctor.Options(env="carla", server=((spare.address,),), town="Straight"))
    assert "FAILED      steering" in capsys.readouterr().out


@pytest.mark.parametrize(("minor", "advice"), [(12, "pip install"), (13, "CARLA_PYTHON")])
def test_the_advised_install_can_work_on_this_python(monkeypatch, minor, advice):
    monkeypatch.setattr(messages, "sys", SimpleNamespace(version_info=(3, minor, 0)))
    assert advice in messages.install_advice("python")
