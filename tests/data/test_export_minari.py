import shutil
import sys

import gymnasium
import minari
import numpy as np
import pytest

from avgym import AvgymError, record
from avgym.core.camera import Camera
from avgym.data.exporters.minari import export_minari
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import Header, Step
from avgym.envs.settings import resolve_settings
from tests.data.importers.sources import imported, tub


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Exports `tmp_path/drive` without jax, and loads it as a user of Minari would."""
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "sets"))
    monkeypatch.setitem(sys.modules, "jax", None)

    def export(**options):
        takes = open_recording(tmp_path / "drive")
        report = export_minari(takes, "my drive", tmp_path / "sets", **options)
        assert report["dataset_id"] in minari.list_local_datasets()
        return minari.load_dataset(report["dataset_id"])

    return export


@pytest.fixture
def drive(tmp_path):
    """Four steps that end off the lane, three that just stop, and one alone."""
    with gymnasium.make("avgym/Sim-v0", render_mode="rgb_array") as env:
        env.reset(seed=0)
        frame = env.render()
    recorder = Recorder(tmp_path / "drive", Header.of(resolve_settings()))
    for n in range(8):
        end, driver = "off_lane" if n == 3 else None, "human" if n else "baseline"
        recorder.add(frame, Step(n / 10, n / 8, 0.5, 10.0, driver, driver, n in (4, 7), -n, end))
    recorder.close()
    return open_recording(tmp_path / "drive")[0]


def test_stretches_become_episodes(drive, export):
    dataset = export(image=True)
    failed, stopped = dataset.iterate_episodes()
    replay = Replay(drive, ["lanes"])
    seen = list(replay)
    assert np.array_equal(stopped.observations["features"], [s.vector for s in seen[4:7]])
    assert np.array_equal(stopped.observations["image"][0], replay.birdseye(seen[4].frame))
    assert stopped.actions.tolist() == [[0.5, 0.5], [0.625, 0.5]]
    assert (stopped.truncations.tolist(), stopped.terminations.any()) == ([False, True], False)
    assert (failed.rewards.tolist(), len(failed.observations["features"])) == ([0, -1, -2, -3], 5)
    assert failed.terminations.tolist() == [False, False, False, True]
    assert failed.infos["human_steer"][:2].tolist() == [False, True]
    assert dataset.total_steps == 6


def test_a_second_export_is_the_next_version(drive, export):
    assert [export().id, export().id] == ["my-drive-v0", "my-drive-v1"]


def test_an_unknown_speed_is_left_out(tmp_path, export):
    imported(tub(tmp_path / "tub"), tmp_path / "drive")
    dataset = export()
    names = [entry["name"] for entry in dataset.storage.metadata["entries"]]
    assert "speed" not in names
    assert all(vector in dataset.observation_space for vector in dataset[0].observations)
    assert dataset[0].observations[3, names.index("past_steer_1")] == pytest.approx(0.2)


def test_steers_of_two_meanings_are_not_mixed(drive, export):
    recorder = Recorder(drive.path.parent, Header(source="udacity", camera=Camera(), step_s=0.1))
    recorder.add(drive[0].picture, Step(0, 0, 0))
    recorder.close()
    with pytest.raises(AvgymError, match="differ in their steering"):
        export()


def test_the_missing_extra_is_named(drive, export, monkeypatch):
    monkeypatch.setitem(sys.modules, "minari", None)
    with pytest.raises(AvgymError, match=r"pip install 'avgym\[minari\]'"):
        export()


def test_a_full_disk_is_found_before_writing(drive, export, monkeypatch, tmp_path):
    full = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    with pytest.raises(AvgymError, match="Make room"):
        export()
    assert not (tmp_path / "sets").exists()


def test_a_town_drive_keeps_the_entries_that_the_env_gives(tmp_path, export):
    record.main(record.Options(out=tmp_path / "drive", task="town", driver="baseline", steps=3))
    with gymnasium.make("avgym/Town-v0") as env:
        names = env.unwrapped.observation_names
    assert [entry["name"] for entry in export().storage.metadata["entries"]] == names
