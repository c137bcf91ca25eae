from pathlib import Path

import numpy as np
import pytest

from avgym import AvgymError
from avgym.data.runs import run
from avgym.data.runs.checkpoint import (
    CHECKPOINT_FILE,
    Checkpoint,
    read_checkpoint,
    write_checkpoint,
)

RECORD = run.Record(agent="ppo", seed=3, steps=10)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def create(out=None):
    with run.create_run(out, "ppo", RECORD, {}) as folder:
        return folder


def test_each_run_gets_a_fresh_folder():
    assert [create(), create()] == [Path("runs/ppo-1"), Path("runs/ppo-2")]
    assert run.read_record(Path("runs/ppo-2")).versions["numpy"] == np.__version__


def test_nothing_is_overwritten():
    with pytest.raises(AvgymError, match="--resume"):
        create(create())
    with pytest.raises(AvgymError, match="other files"):
        create(Path("runs"))
    with pytest.raises(AvgymError, match="Cannot write"):
        create(Path("runs/ppo-1/run.json"))


def test_a_run_has_one_writer():
    folder = create()
    with run.open_run(folder), pytest.raises(AvgymError, match="Another"), run.open_run(folder):
        pass


@pytest.mark.parametrize("out", [None, Path("deep/down/run"), Path()])
def test_a_refused_run_leaves_nothing(out, tmp_path):
    with pytest.raises(AvgymError), run.create_run(out, "ppo", RECORD, {}):
        raise AvgymError("no")
    assert list(tmp_path.iterdir()) == []


def test_a_failed_run_keeps_its_checkpoint():
    with pytest.raises(AvgymError), run.create_run(None, "ppo", RECORD, {}) as folder:
        write_checkpoint(folder, Checkpoint(7, {"w": np.arange(6.0).reshape(2, 3).T}))
        raise AvgymError("the game died")
    steps, tensors = read_checkpoint(folder)
    assert (steps, tensors["w"].tolist()) == (7, [[0, 3], [1, 4], [2, 5]])
    assert run.is_run(folder)


def test_a_checkpoint_cut_at_any_byte_is_refused(tmp_path):
    write_checkpoint(tmp_path, Checkpoint(7, {"w": np.ones(3)}))
    whole = (tmp_path / CHECKPOINT_FILE).read_bytes()
    for length in range(0, len(whole), 7):
        (tmp_path / CHECKPOINT_FILE).write_bytes(whole[:length])
        with pytest.raises(AvgymError, match="damaged"):
            read_checkpoint(tmp_path)
