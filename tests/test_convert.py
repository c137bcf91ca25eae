import json
from pathlib import Path

import pytest

from avgym import AvgymError
from avgym.convert import Options, main
from avgym.data.recording import open_recording
from tests.commands import succeed
from tests.data.importers.sources import udacity


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    udacity(tmp_path / "in")


def test_a_log_is_imported_with_its_camera_and_a_report():
    Path("camera.toml").write_text("fov_deg = 66")
    done = succeed("convert", "in", "--out", "out", "--camera", "camera.toml", "--json", "r.json")
    report = json.loads(Path("r.json").read_text())
    assert (report["frames"], report["skipped"]) == (5, 0)
    assert report["mean_steer"] == pytest.approx(-0.16, abs=1e-4)
    assert "-0.1600" in done.stdout
    assert open_recording(Path("out"))[0].header.camera.fov_deg == 66


def test_a_recording_goes_to_minari_and_stdout_holds_only_the_json(capsys):
    main(Options(Path("in"), Path("drive")))
    capsys.readouterr()
    main(Options(Path("drive"), Path("sets"), json="-"))
    report = json.loads(capsys.readouterr().out)
    assert (report["dataset_id"], report["steps"]) == ("drive-v0", 4)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"source": Path("nowhere")}, "Check the path"),
        ({"source": Path("in/IMG")}, "nothing to convert"),
        ({"out": Path("in/driving_log.csv")}, "is a file"),
        ({"to": "onnx"}, "a run folder"),
        ({"to": "minari"}, "import a log first"),
        ({"image": True}, "--image"),
        ({"camera": "donky"}, "Did you mean 'donkey'"),
        ({"json": "in/driving_log.csv"}, "would replace"),
        ({"json": "in/IMG"}, "is a folder"),
    ],
)
def test_bad_options_are_named_before_anything_is_written(change, named):
    with pytest.raises(AvgymError, match=named):
        main(Options(**{"source": Path("in"), "out": Path("out")} | change))
    assert [path.name for path in Path().iterdir()] == ["in"]
