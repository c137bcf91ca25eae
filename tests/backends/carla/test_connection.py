"""Servers and clients that die, hang, or were never there."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

from avgym.backends.carla import connection
from avgym.backends.carla.own_server import is_listening
from avgym.backends.carla.settings import Address
from avgym.backends.extras import extras_of
from avgym.envs.settings import resolve_settings
from avgym.envs.worlds import require_ready
from avgym.errors import AvgymError
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from tests.backends.carla.at_the_server import drive, env_at, is_as_found, options_for, until
from tests.standins.carla.launch import ROOT, ask, free_port

TIMEOUT_S = 3.0


def refusal(server, **options):
    with pytest.raises(AvgymError) as caught:
        require_ready(resolve_settings("carla", **options_for(server, **options)))
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.fixture
def silent():
    """A port of our own, where nothing listens yet."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield SimpleNamespace(address=f"127.0.0.1:{bound.getsockname()[1]}", socket=bound)


def test_no_server_and_no_package_are_named(silent, monkeypatch, tmp_path):
    assert f"No CARLA server answers at {silent.address}" in refusal(silent)
    monkeypatch.setenv("CARLA_ROOT", str(tmp_path))
    assert "holds no CarlaUE4.sh" in refusal(silent)
    silent.socket.listen()
    assert "no answer in time" in refusal(silent, timeout_s=0.3)
    monkeypatch.setenv("CARLA_PYTHON", str(tmp_path / "python"))
    assert "CARLA_PYTHON" in refusal(silent)
    monkeypatch.delenv("CARLA_PYTHON")
    monkeypatch.setattr(connection, "find_spec", lambda name: None)
    assert "pip install carla" in refusal(silent)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"town": "Strait"}, "Did you mean 'Straight'"),
        ({"weather": "ClearMoon"}, "Did you mean 'ClearNoon'"),
        ({"vehicle": "vehicle.tesla.model4"}, "Did you mean 'vehicle.tesla.model3'"),
        ({"road": __file__}, "not XML"),
    ],
)
def test_a_wrong_name_is_refused_before_anything_changes(server, options, words):
    assert words in refusal(server, **options)
    assert is_as_found(server)


@pytest.mark.parametrize(
    "servers", [["a:b"], ["2000"], ["a:70000"], ["localhost:9", "127.0.0.1:9"]]
)
def test_bad_addresses_are_refused(servers):
    with pytest.raises(AvgymError, match=r"carla\.server cannot be"):
        resolve_settings("carla", server=servers)


def test_another_version_is_named_with_its_remedy(spare):
    remedies = {"0.9.14": "CARLA_PYTHON", "0.9.11": "0.9.13 or later", "0.10.0": "PythonAPI"}
    for version, words in remedies.items():
        spare.do("quirk", "version", version)
        assert words in (said := refusal(spare))
        assert version in said


def test_the_client_keeps_to_numpy_and_carla(server, monkeypatch, tmp_path):
    for name in ("gymnasium", "pydantic", "cv2", "numba"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("CARLA_PYTHON", sys.executable)
    with env_at(server) as env:
        env.reset(seed=0)
        assert drive(env, 5)[4]["speed_mps"] > 0
        assert extras_of(env.backend)


@pytest.mark.parametrize("harm", ["kill", "freeze", "client"])
def test_a_loss_truncates_the_episode_and_the_next_one_drives(spare, harm):
    with env_at(spare, timeout_s=TIMEOUT_S) as env:
        env.reset(seed=0)
        before, frame, actors = drive(env, 10)[4], env.frame, spare.state()["actors"]
        if harm == "client":
            env.backend.connection.link.process.send_signal(signal.SIGABRT)
            env.backend.connection.link.process.wait()
        else:
            getattr(spare, harm)()
        _, reward, terminated, truncated, info = env.step((0.0, 0.5))
        assert (reward, terminated, truncated, info["end"]) == (0, False, True, "disconnected")
        assert "suspended" in info
        assert info["distance_m"] == before["distance_m"]
        assert np.array_equal(env.frame, frame)

        spare.restart() if harm == "kill" else spare.thaw()
        env.reset(seed=0)
        assert drive(env, 10)[4]["distance_m"] == pytest.approx(before["distance_m"], abs=0.01)
        assert spare.state()["actors"] == actors
    assert is_as_found(spare)


def test_a_lost_image_is_never_replaced_by_another_ticks(server):
    with env_at(server, timeout_s=TIMEOUT_S) as env:
        env.reset(seed=0)
        server.do("lose_images", 1)
        assert env.step((0.0, 0.5))[4]["end"] == "disconnected"


def test_an_evaluation_drives_a_lost_episode_again(server):
    with env_at(server, route_m=30) as env:
        driver = load_driver("baseline", Config(env.settings, {}))
        harms = [env.backend.connection.link.process.kill]
        row = play(env, driver, 0, lambda *_: harms and harms.pop()())
    assert not harms
    assert (row["end"], row["completion"]) == ("finished", 1)


def test_closing_gives_the_server_back_even_after_the_client_died(server):
    found = server.state()
    with env_at(server, weather="rainy-night") as env:
        env.reset(seed=0)
        env.backend.connection.link.process.kill()
    left = server.state()
    assert (left["actors"], left["settings"]) == (0, found["settings"])
    assert left["weather"] == found["weather"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_program_that_never_closes_its_env_leaves_nothing(server, number):
    script = (
        "import avgym, gymnasium\n"
        f"env = gymnasium.make('avgym/Carla-v0', **{options_for(server)!r})\n"
        "env.reset(); print(flush=True)\n"
        "while True: env.step(env.action_space.sample())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], start_new_session=True, **pipes) as user:
        user.stdout.readline()
        assert not is_as_found(server)
        os.killpg(user.pid, number)
    until(lambda: is_as_found(server))


def test_an_own_server_is_started_restarted_and_ended(towns, monkeypatch, tmp_path):
    launcher = tmp_path / "CarlaUE4.sh"
    line = f'"{sys.executable}" -m tests.standins.carla --maps "{towns}" --town Straight "$@"'
    launcher.write_text(f'#!/bin/sh\ncd "{ROOT}"\n{line}\necho ended\n')
    launcher.chmod(0o755)
    monkeypatch.setenv("CARLA_ROOT", str(tmp_path))
    own = SimpleNamespace(address=f"127.0.0.1:{(port := free_port())}")
    with env_at(own, timeout_s=TIMEOUT_S) as env:
        env.reset(seed=0)
        ask(port, "quirk", "freeze_at_tick", ask(port, "state")["tick_cues"] + 1)
        assert env.step((0, 0))[4]["end"] == "disconnected"
        env.reset(seed=0)
        assert drive(env, 5)[4]["speed_mps"] > 0
    until(lambda: not is_listening(Address.parse(own.address)))

    launcher.write_text("#!/bin/sh\necho No Vulkan driver for $4\n")
    with pytest.raises(AvgymError, match="No Vulkan driver for -graphicsadapter=1"):
        env_at(own, server_flags="-graphicsadapter=1")


def test_each_server_carries_one_env_of_a_vector(server, spare):
    options = options_for(server, spare, sensors=["lidar"], route_m=20)
    with pytest.raises(AvgymError, match="Each env needs a server"):
        gymnasium.make_vec("avgym/Carla-v0", 3, **options)
    with closing(gymnasium.make_vec("avgym/Carla-v0", 2, **options)) as envs:
        envs.reset(seed=0)
        over = [False]
        while not over[0]:
            seen, _, _, over, info = envs.step(np.array([[0, 1.0], [0, 0.2]]))
        assert over.tolist() == info["_final_obs"].tolist() == [True, False]
        assert info["end"].tolist() == ["finished", None]
        speed = envs.observation_names.index("speed")
        assert info["final_obs"][0][speed] > seen[1, speed] > seen[0, speed] == 0
        assert [sensors["lidar"].shape[1] for sensors in info["sensors"]] == [4, 4]
    assert is_as_found(server)
    assert is_as_found(spare)
