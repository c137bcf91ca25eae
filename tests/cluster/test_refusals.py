import socket
import subprocess
import sys
from pathlib import Path

import pytest

from avgym import evaluate, record, score, train
from avgym.cluster import connection, options
from avgym.errors import AvgymError


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def evaluated(**flags):
    evaluate.main(evaluate.Options([["baseline"]], **flags))


@pytest.mark.parametrize("env", ["ets2", "game", "carla"])
def test_a_world_that_cannot_be_spread(env):
    flags = {"env": env, "cluster": "local"} | ({"traffic": "none"} if env == "carla" else {})
    Path("m.toml").write_text("[rows]\none = {}")
    for command, own in (
        (evaluate, {"agent": [["baseline"]]}),
        (record, {"out": Path("demos"), "driver": "baseline"}),
        (score, {"scenarios": "m.toml", "model": Path("m.onnx")}),
        (train, {"seeds": (0, 1)}),
    ):
        with pytest.raises(AvgymError, match="so it cannot be spread"):
            command.main(command.Options(**own, **flags))
    assert list(Path().iterdir()) == [Path("m.toml")]


def test_work_that_is_not_for_a_cluster():
    with pytest.raises(AvgymError, match="Only an agent"):
        record.main(record.Options(Path("demos"), cluster="local"))
    with pytest.raises(AvgymError, match="Only --scenarios runs on a cluster"):
        score.main(score.Options(truth=Path("a"), detections=Path("b"), cluster="local"))
    with pytest.raises(AvgymError, match="cannot correct a student"):
        train.main(train.Options(agent="dagger", teacher="human", cluster="local"))
    with pytest.raises(AvgymError, match="Add --cluster"):
        evaluated(send=(Path(),))
    with pytest.raises(AvgymError, match="nothing does not exist"):
        evaluated(send=(Path("nothing"),), cluster="local")


@pytest.mark.parametrize("text", ["", "Local", "127.0.0.1:1", "tcp://127.0.0.1", "tcp://:1"])
def test_what_is_not_an_address(text):
    with pytest.raises(AvgymError, match="as tcp://HOST:PORT"):
        evaluated(cluster=text)


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setattr(options, "find_spec", lambda name: None)
    with pytest.raises(AvgymError, match=r"pip install 'avgym\[cluster\]'"):
        evaluated(cluster="local")


@pytest.mark.parametrize("is_listening", [False, True])
def test_a_port_with_no_scheduler(is_listening, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_S", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if is_listening:
            own.listen()
        with pytest.raises(AvgymError, match="No Dask scheduler answers"):
            train.main(train.Options(cluster=f"tcp://127.0.0.1:{own.getsockname()[1]}"))
    assert not Path("runs").exists()


def test_without_the_flag_nothing_imports_dask():
    script = """
import sys
sys.modules.update(dask=None, distributed=None, msgpack=None)
from avgym import evaluate, record, score, train
import avgym.view.learning
evaluate.main(evaluate.Options([["baseline"]], episodes=1))
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
