import csv
import json

import pytest

from avgym import score
from avgym.core.boxes import CLASSES, Box
from avgym.data.exporters.boxes import export_boxes
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.data.recording import open_recording
from avgym.errors import AvgymError
from avgym.evaluation.detection import matrix, timed_model
from tests import commands
from tests.data.labels.test_reading import COCO, VOC, YOLO, lay_out

BOX = "10 20 30.5 10"


@pytest.fixture
def scored(tmp_path, monkeypatch):
    """Lays out files, scores `found` against `truth`, and gives the JSON."""
    monkeypatch.chdir(tmp_path)

    def run(files, **options):
        lay_out(tmp_path, files)
        usual = {} if "scenarios" in options else {"truth": tmp_path / "truth"}
        usual |= {} if "model" in options else {"detections": tmp_path / "found"}
        score.main(score.Options(**(usual | {"json": tmp_path / "out.json"} | options)))
        return json.loads((tmp_path / "out.json").read_text())

    return run


def counts(result):
    return result["tp"], result["fp"], result["fn"]


def results(image_id, category_id=3):
    return json.dumps(
        [COCO["annotations"][0] | {"image_id": image_id, "category_id": category_id, "score": 0.5}]
    )


DETECT = {"file": "C:\\run\\A.PNG", "objects": [{"class": "vehicle", "box": [10, 20, 40.5, 60]}]}


@pytest.mark.parametrize(
    "truth",
    [
        {"truth/a.xml": VOC.format(0)},
        {"truth": json.dumps(COCO)},
        {"truth/a.txt": "car 10 20 30.5 40"},
    ],
)
@pytest.mark.parametrize(
    "found",
    [
        {"found/a.png.txt": "Car .5 10 20 30.5 40"},
        {
            "found/a.txt": "0 .12625 .4 .1525 .4 .5",
            "found/classes.txt": "car",
            "images/a.png": None,
        },
        {"found": json.dumps(COCO).replace("7", "8")},
        {"found": json.dumps(DETECT)},
    ],
)
def test_any_format_scores_against_any_other(scored, truth, found):
    result = scored(truth | found)
    assert (counts(result), list(result["by_class"])) == ((1, 0, 0), ["car"])
    assert result["mean_iou"] == pytest.approx(1)


@pytest.mark.parametrize("image_id", [7, "7", "a"])
def test_coco_results_name_an_image_by_its_id_or_its_stem(scored, image_id):
    assert counts(scored({"truth": json.dumps(COCO), "found": results(image_id)})) == (1, 0, 0)


def test_yolo_against_yolo_needs_no_images(scored):
    files = {"truth/a.txt": YOLO, "truth/classes.txt": "bus\ncar", "found/a.txt": f"{YOLO} .9"}
    assert scored(files)["by_class"]["car"]["tp"] == 1


def test_each_side_may_have_its_own_text_form(scored):
    files = {"truth/a.txt": "car 10 20 40 60", "found/a.txt": "car .5 10 20 30 40"}
    assert scored(files, text_boxes=("corners", "xywh"))["mean_iou"] == 1


@pytest.mark.parametrize(
    ("true", "found", "rename", "hits"),
    [
        ("car", "truck", (), 0),
        ("vehicle", "truck", (), 1),
        ("Auto", "car", ("Auto=car",), 1),
        ("cat", "dog", (), 0),
    ],
)
def test_classes_are_merged_only_where_one_takes_in_the_other(scored, true, found, rename, hits):
    result = scored(
        {"truth/a.txt": f"{true} {BOX}", "found/a.txt": f"{found} .5 {BOX}"}, rename=rename
    )
    assert result["tp"] == hits
    assert any(true in note and found in note for note in result["notes"])


def test_a_detector_that_found_nothing_scores_zero(scored):
    result = scored({"truth": json.dumps(COCO), "found": "[]"})
    assert (counts(result), result["precision"], result["ap"]) == ((0, 0, 1), 0, 0)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"truth/a.txt": f"car {BOX}", "found/b.txt": f"car .5 {BOX}"}, "No frame of"),
        ({"truth/a.txt": f"car {BOX}", "found/a.txt": f"2 .5 {BOX}"}, "--detection-classes"),
        ({"truth/a.xml": VOC.format(0), "found": results("a")}, "--detection-classes"),
        ({"truth": json.dumps(COCO), "found": results(7, 0)}, "category 0 has no name"),
        ({"truth/a.txt": f"1 {BOX}", "found/a.txt": f"{YOLO} .9"}, "--images"),
        ({"truth/a.txt": f"car .5 {BOX}", "found/a.txt": f"car {BOX}"}, "Swap"),
        ({"truth/x/a.txt": "", "truth/y/a.txt": "", "found/a.txt": ""}, "several frames"),
    ],
)
def test_what_cannot_be_lined_up_is_refused(scored, files, words):
    with pytest.raises(AvgymError, match=words):
        scored(files)


def test_an_output_never_replaces_a_label_file(scored, tmp_path):
    with pytest.raises(AvgymError, match="named twice"):
        scored({"truth/a.txt": f"car {BOX}", "found/a.txt": ""}, csv=tmp_path / "truth" / "a.txt")
    assert (tmp_path / "truth" / "a.txt").read_text() == f"car {BOX}"


def test_a_class_name_stays_text_everywhere(scored, tmp_path, capsys):
    name = "=1+1;@[red]<img>\x1b"
    coco = json.dumps(COCO | {"categories": [{"id": 3, "name": name}]})
    outputs = {"csv": tmp_path / "out.csv", "report": tmp_path / "out.html"}
    assert list(scored({"truth": coco, "found": results(7)}, **outputs)["by_class"]) == [name]
    rows = list(csv.DictReader(outputs["csv"].read_text().splitlines()))
    assert [(row["class"], row["tp"]) for row in rows] == [("", "1"), ("'=1+1;'@[red]<img> ", "1")]
    assert "=1+1;@[red]<img>?" in capsys.readouterr().out
    assert "<img>" not in outputs["report"].read_text()


def test_a_recording_agrees_with_detect_lines_and_with_its_own_exports(scored, tmp_path):
    flags = ("--driver", "baseline", "--task", "traffic", "--traffic", "heavy", "--boxes")
    commands.succeed("record", *flags, "--steps", 150, "--out", tmp_path / "truth")
    (take,) = open_recording(tmp_path / "truth")
    lines = (
        {
            "file": str(take.path),
            "frame": number,
            "objects": [{"class": box.name, "box": box[1:5]} for box in frame.boxes],
        }
        for number, frame in enumerate(read_labels(tmp_path / "truth", Hints()).frames)
    )
    result = scored({"found": "\n".join(map(json.dumps, lines))})
    assert result["map_50_95"] == 1
    assert sum(band["tp"] for band in result["by_distance"]) == result["tp"] > 0
    (tmp_path / "yolo").mkdir()
    export_boxes([take], "yolo", tmp_path / "yolo")
    export = scored({}, truth=tmp_path / "yolo", detections=tmp_path / "truth")
    assert counts(export) == counts(result)


class Brightness:
    """A model whose one box follows from the pixels, and that can be interrupted."""

    class_names = CLASSES

    def __init__(self):
        self.calls, self.stop_at = 0, None

    def __call__(self, frame):
        self.calls += 1
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        return [Box("vehicle", 0, 0, 9, 9, float(frame.mean()) / 255)]


def test_an_interrupted_matrix_resumes_to_the_same_result(scored, tmp_path, monkeypatch):
    model, drives, drive = Brightness(), [], matrix.drive
    monkeypatch.setattr(timed_model, "load_model", lambda *_, **__: model)
    monkeypatch.setattr(matrix, "drive", lambda *plan: drives.append(plan) or drive(*plan))
    rows = 'task = "traffic"\n[rows]\nday = {weather = "clear"}\nnight = {weather = "night"}'
    job = {"scenarios": "own.toml", "model": tmp_path / "m.onnx", "frames": 6}
    whole = scored({"own.toml": rows, "m.onnx": ""}, **job)
    model.stop_at = model.calls + 10
    with pytest.raises(KeyboardInterrupt):
        scored({}, **job)
    drives.clear()
    resumed = scored({}, **job, report=tmp_path / "out.html")
    assert len(drives) == 1
    for result in (whole, resumed):
        for part in (result, *result["scenarios"]):
            assert part.pop("fps") > 0
    assert resumed == whole
    day, night = whole["scenarios"]
    assert (day["row"], day["frames"], day["fp"]) == ("day", 6, 6)
    assert night["fp"] < 6 and whole["fn"] == day["fn"] + night["fn"] > 0
    assert "data:image/" in (tmp_path / "out.html").read_text()


def test_the_command_refuses_in_one_line(tmp_path):
    assert "does not exist" in commands.refusal("score", "--truth", tmp_path / "a", "--model", "m")
