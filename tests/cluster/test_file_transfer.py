from pathlib import Path

import pytest

from avgym.cluster import codec, file_transfer, training, worker
from avgym.cluster.dependencies import files_used_by
from avgym.cluster.serialization import Packer, unpack_config
from avgym.errors import AvgymError
from avgym.evaluation.config import resolve_config


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lay_out(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def test_a_users_file_leads_to_what_it_imports_and_names_and_to_nothing_else():
    agent = "import os, top\ndef act():\n from kit.deep import one\n open('table.csv'), '.env'"
    used = {"own/agent.py": agent, "top.py": "", "table.csv": "", "own/kit/__init__.py": ""}
    used |= {"own/kit/deep/one.py": "from ..two import x", "own/kit/nets/a.npy": ""}
    used["own/kit/two.py"] = "x = Path(__file__).parent / 'nets' / 'a.npy'; import agent"
    lay_out(used | {".env": "", "own/other.py": "", "own/kit/nets/b.npy": ""})
    assert files_used_by(Path("own/agent.py")) == set(map(Path, used))


def test_chunks_hold_each_file_whole_and_in_its_place(tmp_path, monkeypatch):
    monkeypatch.setattr(file_transfer, "CHUNK_BYTES", 4)
    files = {"a/empty": "", "a/b/eight": "12345678", "日本 語": "123456789"}
    lay_out(files | {"a/.git/config": "secret"})
    found = {}
    for chunk in file_transfer.chunks([Path("a"), Path("日本 語"), Path("absent")]):
        for path, _, content in codec.unpack(chunk, Path("/mirror")):
            found[path] = found.get(path, "") + content.decode()
    assert found == {Path(f"/mirror{tmp_path}", name): text for name, text in files.items()}


def test_too_much_is_refused_before_it_is_read():
    with Path("vast").open("wb") as file:
        file.truncate(file_transfer.MOST_BYTES + 1)
    with pytest.raises(AvgymError, match=r"4.0 GB of files, of which the largest is .*vast"):
        next(file_transfer.chunks([Path("vast")]))


@pytest.mark.parametrize("task", ["lane", "traffic", "markers", "tape"])
def test_settings_arrive_as_they_left(task):
    config = resolve_config({"objects": {"threads": 3}}, {"task": task})
    assert unpack_config(codec.unpack(codec.pack(Packer().config(config)), Path("/"))) == config


def test_the_folders_of_other_worlds_are_not_sent():
    table = {
        "ets2": {"game_folder": "truck"},
        "game": {"home": "torcs"},
        "sim": {"road": "a.xodr"},
    }
    packer = Packer()
    packer.config(resolve_config(table, {}))
    assert packer.files == {Path("a.xodr").resolve()}


def test_a_learners_demos_and_teacher_travel(tmp_path):
    lay_out({"demos/take-0001.avrec": "", "run/run.json": "", "run/logs/a": "", "run/a.mp4": ""})
    table = {"dagger": {"demos": [str(tmp_path / "demos")], "teacher": "run"}}
    packer = Packer()
    packed = codec.pack(packer.config(resolve_config(table, {})))
    there = unpack_config(codec.unpack(packed, Path("/mirror"))).agents["dagger"]
    assert there["demos"] == [Path(f"/mirror{tmp_path}/demos")]
    assert there["teacher"] == f"/mirror{tmp_path}/run"
    assert {path.absolute() for path in packer.files} == {
        tmp_path / "demos",
        tmp_path / "run/run.json",
    }


def test_a_worker_cannot_write_outside_the_run(tmp_path):
    for name in ("../outside", str(tmp_path / "outside")):
        with pytest.raises(AvgymError, match="outside run"):
            training._RunFolder(Path("run")).receive(1, {name: b""})
    assert not Path("outside").exists()


def test_a_retried_run_replaces_the_lost_attempt_only_once_it_has_caught_up():
    local = training._RunFolder(Path("run"))
    local.receive(50, {"policy": b"first", "logs/first": b""})
    local.receive(10, {"policy": b"early", "logs/second": b""})
    assert Path("run/policy").read_bytes() == b"first"
    local.receive(60, {"policy": b"second", "logs/second": b""})
    assert list(Path("run/logs").iterdir()) == [Path("run/logs/second")]


def test_a_job_that_arrives_after_its_command_has_left_is_not_run():
    worker.leave("gone")
    assert worker.run("gone", "job_id", codec.pack(["os:getpid", Path.cwd(), None]), "") is None
