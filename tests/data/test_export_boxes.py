"""`record --boxes`, and the data sets that `convert` makes of it."""

import json
from contextlib import closing

import numpy as np
import pytest
import yaml
from PIL import Image
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from avgym import convert, record
from avgym.core.boxes import CLASSES, Box
from avgym.core.camera import Camera
from avgym.data.exporters.boxes import held_out
from avgym.data.objects import boxes_of
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.steps import Header, Step
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.view.cockpit.env_runner import EnvRunner
from avgym.view.cockpit.input_devices import InputDevices
from avgym.view.cockpit.snapshot import ViewOptions


def thing(name, *edges):
    box = dict(zip(("xmin", "ymin", "xmax", "ymax"), edges, strict=True))
    return {"id": 7, "class": name, "bbox_2d": box, "distance_m": 12.5}


BOTH = [thing("vehicle", 10, 20, 50, 40), thing("traffic_sign", 90, 0, 120, 10)]


def write(folder, *stretches):
    """Each stretch is a list of its frames' objects. A frame's grey is its stretch's."""
    with closing(Recorder(folder, Header(source="sim", camera=Camera(), step_s=0.1))) as recorder:
        for number, stretch in enumerate(stretches):
            recorder.break_off()
            for objects in stretch:
                notes = {} if objects is None else {"objects": objects}
                recorder.add(
                    np.full((50, 100, 3), 40 * number, np.uint8), Step(0, 0, 0, notes=notes)
                )
    return folder


@pytest.fixture
def demos(tmp_path):
    write(tmp_path / "demos", [None] * 2)
    return write(tmp_path / "demos", *[[BOTH, [], BOTH]] * 5)


def export(source, kind, out, report=None):
    convert.main(convert.Options(source, out, to=kind, json=report and str(report)))
    return out


def test_pycocotools_reads_and_scores_the_coco_export(demos, tmp_path):
    out = export(demos, "coco", tmp_path / "set", tmp_path / "report.json")
    truth = COCO(out / "annotations" / "instances_train.json")
    assert [each["name"] for each in truth.loadCats(truth.getCatIds())] == list(CLASSES)
    car, sign = truth.loadAnns(truth.getAnnIds(imgIds=1))
    assert (car["bbox"], car["area"], car["distance_m"]) == ([10, 20, 40, 20], 800, 12.5)
    assert (sign["bbox"], sign["category_id"]) == ([90, 0, 10, 10], 5)
    for image in truth.imgs.values():
        with Image.open(out / "images" / "train" / image["file_name"]) as picture:
            assert picture.size == (image["width"], image["height"])
    perfect = truth.loadRes([{**each, "score": 1.0} for each in truth.anns.values()])
    judge = COCOeval(truth, perfect, "bbox")
    judge.evaluate(), judge.accumulate(), judge.summarize()
    assert judge.stats[0] == pytest.approx(1)
    report = json.loads((tmp_path / "report.json").read_text())
    assert [report[key] for key in ("train", "val", "skipped", "boxes")] == [12, 3, 2, 20]


def test_yolo_export_has_a_label_for_each_image_and_no_stretch_in_both_splits(demos, tmp_path):
    out, greys = export(demos, "yolo", tmp_path / "set"), {}
    data = yaml.safe_load((out / "data.yaml").read_text())
    assert data["names"] == dict(enumerate(CLASSES))
    for split in ("train", "val"):
        images = sorted((out / data[split]).iterdir())
        labels = [(out / "labels" / split / f"{each.stem}.txt").read_text() for each in images]
        assert labels[1] == ""
        assert np.loadtxt(labels[0].splitlines()).tolist() == [
            [0, 0.3, 0.6, 0.4, 0.4],
            [4, 0.95, 0.1, 0.1, 0.2],
        ]
        greys[split] = {int(np.array(Image.open(each))[0, 0, 0]) for each in images}
    assert (len(greys["train"]), len(greys["val"] - greys["train"])) == (4, 1)


@pytest.mark.parametrize(
    ("lengths", "val", "is_cut"),
    [([10] * 10, 20, False), ([50, 50], 50, False), ([100], 20, True), ([98, 2], 20, True),
     ([2], 1, True), ([1], 0, False)],
)  # fmt: skip
def test_a_stretch_is_cut_only_when_whole_ones_will_not_do(lengths, val, is_cut):
    flags, cut = held_out(lengths)
    assert (len(flags), sum(flags), cut) == (sum(lengths), val, is_cut)


@pytest.mark.parametrize("theirs", ["data.yaml", "images/cat.jpg", "labels/train/a.txt"])
def test_nothing_of_the_user_is_replaced(demos, tmp_path, theirs):
    (file := tmp_path / "set" / theirs).parent.mkdir(parents=True)
    file.write_text("mine")
    with pytest.raises(AvgymError, match="exists"):
        export(demos, "yolo", tmp_path / "set")
    assert [each for each in (tmp_path / "set").rglob("*") if each.is_file()] == [file]
    assert file.read_text() == "mine"


def test_report_cannot_take_the_place_of_the_annotations(demos, tmp_path):
    with pytest.raises(AvgymError, match="part of the data set"):
        export(demos, "coco", tmp_path / "set", tmp_path / "set/annotations/instances_val.json")


@pytest.mark.parametrize(
    "objects",
    [None, "car", {}, [3], [{"class": "vehicle"}], [thing("cow", 0, 0, 1, 1)],
     [thing("bike", 5, 0, 1, 1)], [thing("bike", 0, 0, float("inf"), 1)],
     [thing("bike", 0, 0, 1, 1) | {"distance_m": float("nan")}]],
)  # fmt: skip
def test_missing_or_bad_objects_are_refused_and_leave_nothing(tmp_path, objects):
    with pytest.raises(AvgymError, match="--boxes"):
        export(write(tmp_path / "demos", [objects]), "coco", tmp_path / "set")
    assert not (tmp_path / "set").exists()


def test_boxes_keep_id_and_distance():
    assert boxes_of(BOTH[:1]) == [Box("vehicle", 10, 20, 50, 40, 1.0, 7, 12.5)]


def assert_objects_are_those_of_each_frame(take):
    env = make_env(resolve_settings(task="traffic"))
    env.reset(seed=take[0].step.notes["seed"])
    for step in (stored.step for stored in take):
        assert step.notes["objects"] == env.objects()
        env.step((step.steer, step.pedal))
    assert any(stored.step.notes["objects"] for stored in take)


def test_record_turns_to_traffic_and_stores_each_frames_objects(tmp_path, capsys):
    record.main(record.Options(tmp_path, driver="baseline", steps=100, seed=1, boxes=True))
    assert "--task traffic" in capsys.readouterr().err
    assert_objects_are_those_of_each_frame(open_recording(tmp_path)[0])


def test_a_persons_drive_has_objects_too(tmp_path):
    class Throttle:
        def read(self, events, elapsed_s):
            return 0.0, 0.3

    env, hands = make_env(resolve_settings(task="traffic")), InputDevices([Throttle()])
    with closing(Recorder(tmp_path, Header.of(env.settings))) as recorder:
        options = {"seeds": iter([3]), "say": print, "view_options": ViewOptions((160, 90))}
        runner = EnvRunner(env, hands, None, recorder, boxes=True, **options)
        runner.next_road()
        for _ in range(15):
            hands.update([], 0.1)
            runner.tick()
    assert_objects_are_those_of_each_frame(open_recording(tmp_path)[0])


def test_record_warns_of_an_empty_task_and_refuses_a_game(tmp_path, capsys):
    record.main(record.Options(tmp_path / "a", "baseline", steps=2, boxes=True, task="lane"))
    assert "no frame will have a box" in capsys.readouterr().err
    assert open_recording(tmp_path / "a")[0][1].step.notes == {"objects": []}
    with pytest.raises(AvgymError, match="no true boxes"):
        record.main(record.Options(tmp_path / "b", boxes=True, env="ets2"))
    assert not (tmp_path / "b").exists()
