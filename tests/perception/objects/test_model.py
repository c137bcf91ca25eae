import struct
import sys

import numpy as np
import pytest
from PIL import Image

from avgym.core.boxes import CLASSES
from avgym.errors import AvgymError
from avgym.perception.objects.model import load_model
from tests.perception.objects import tiny_models as tiny
from tests.perception.objects.tiny_models import red_car, save_darknet, save_onnx, save_yolo

LAYOUTS = ("yolox", "yolox decoded", "v5", "v6", "v8", "end-to-end", "v7 end-to-end")


def assert_finds(file, name="vehicle", score=tiny.SCORE, **options):
    [box] = load_model(file, **options)(red_car())
    assert box.name == name
    assert box[1:5] == pytest.approx(tiny.BOX, abs=0.1)
    assert box.score == pytest.approx(score, abs=0.01)


def refusal(file):
    with pytest.raises(AvgymError) as caught:
        load_model(file)(red_car())
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("options", [{}, {"dynamic": True}, {"half": True}, {"batch": 2}], ids=str)
def test_each_layout_gives_the_known_box(tmp_path, layout, options):
    assert_finds(save_yolo(tmp_path / "m.onnx", layout, **options))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", [["cone"], ["Car", "cone"], ["a", "b", "cone"]], ids=len)
def test_few_classes_are_not_taken_for_another_layout(tmp_path, layout, names):
    stored = str(dict(enumerate(names)))
    file = save_yolo(tmp_path / "m.onnx", layout, len(names), len(names) - 1, names=stored)
    assert_finds(file, "cone")


@pytest.mark.parametrize("layout", ["v5", "v8", "end-to-end"])
def test_a_segmenting_model_gives_its_boxes(tmp_path, layout):
    notes = {"names": "{0: 'dog', 1: 'bus'}", "task": "segment"}
    assert_finds(save_yolo(tmp_path / "m.onnx", layout, 2, 1, extras=32, **notes))


def test_coco_classes_that_are_not_ours_are_dropped(tmp_path):
    model = load_model(save_yolo(tmp_path / "m.onnx", "v8", label=16))
    assert model(red_car()) == [] and set(model.class_names) == set(CLASSES)


def test_a_car_that_is_also_a_truck_is_one_vehicle_and_boxes_stay_in_the_frame(tmp_path):
    table = np.zeros((1, 84, tiny.CELLS))
    for cell, (label, score) in enumerate([(7, 0.6), (2, 0.9), (0, 0.5), (9, np.nan)]):
        table[0, :4, cell], table[0, 4 + label, cell] = (60, 32, 24, 60), score
    boxes = load_model(save_onnx(tmp_path / "m.onnx", table, (0, 80, 80)))(red_car())
    assert [(box.name, round(box.score, 2)) for box in boxes] == [
        ("vehicle", 0.9),
        ("pedestrian", 0.5),
    ]
    assert boxes[0][1:5] == (96, 0, 128, 64)


@pytest.mark.parametrize("file", ["m.names", "m.txt", "classes.txt"])
@pytest.mark.parametrize("text", ["Van\r\n Kegel ü \r\n\r\n", "0: van\n1: Kegel ü"])
def test_names_come_from_a_file_beside_the_model(tmp_path, file, text):
    model = save_yolo(tmp_path / "m.onnx", "v8", 2, 1)
    assert load_model(model).class_names == ["class_0", "class_1"]
    (tmp_path / file).write_text(text, encoding="utf-16", newline="")
    assert load_model(model).class_names == ["vehicle", "Kegel ü"]


def test_names_that_do_not_fit_or_are_not_plain_values_are_refused(tmp_path):
    file = tmp_path / "m.onnx"
    assert "unreadable" in refusal(save_yolo(file, "v8", 2, 1, names="list('ab')"))
    assert "class 90" in refusal(save_yolo(file, "end-to-end", label=90))
    file.with_suffix(".names").write_text("car")
    assert "has 2 classes" in refusal(save_yolo(file, "v8", 2, 1))


def test_darknet_loads_from_either_file_and_keeps_low_scores(tmp_path):
    for file in save_darknet(tmp_path / "m"):
        assert_finds(file)
    cfg, weights = save_darknet(tmp_path / "m", 2, 0, score=0.1)
    (tmp_path / "obj.names").write_text("cone\ncar\n")
    assert_finds(weights.rename(tmp_path / "m_best.weights"), "cone", 0.1, least_score=0.05)
    assert load_model(cfg)(red_car()) == []


def test_yolov4_tiny_takes_weights_of_the_published_size_and_no_other(tmp_path):
    (cfg := tmp_path / "m.cfg").write_text(tiny.yolov4_tiny_cfg())
    assert "Put m.weights beside it" in refusal(cfg)
    weights = struct.pack("<3i", 0, 2, 5).ljust(24_251_276, b"\0")
    cfg.with_suffix(".weights").write_bytes(weights)
    assert load_model(cfg, least_score=0.3)(red_car()) == []
    cfg.with_suffix(".weights").write_bytes(weights[:-4])
    assert "needs 24,251,276" in refusal(cfg)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[yolo]", "[softmax]", "[yolo] section"),
        ("width=64", "", "'width'"),
        ("filters=85", "filters=many", "bad value"),
        ("classes=80", "classes=3", "OpenCV cannot run"),
        ("[maxpool]", "[novelty]", "OpenCV cannot run"),
        ("stride=64", "stride=0", "bad value"),
    ],
)
def test_a_broken_cfg_gets_one_line(tmp_path, capfd, old, new, said):
    cfg, _ = save_darknet(tmp_path / "m")
    cfg.write_text(cfg.read_text().replace(old, new))
    assert said in refusal(cfg)
    assert capfd.readouterr() == ("", "")


def test_a_broken_or_foreign_file_gets_one_line(tmp_path, capfd):
    whole = save_yolo(file := tmp_path / "m.onnx", "v8").read_bytes()
    for content, said in [
        (whole[: len(whole) // 2], "cut short"),
        (b"<html>Not found</html>", "not an ONNX model"),
        (b"", "empty"),
        (b"PK\x03\x04", "pickle"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
    ]:
        file.write_bytes(content)
        assert said in refusal(file)
    assert "yolo export model=best.pt format=onnx" in refusal(file.rename(tmp_path / "best.pt"))
    assert "does not exist" in refusal(file)
    assert "is a folder" in refusal(tmp_path)
    assert "no YOLO layout" in refusal(save_onnx(file, np.zeros((1, 1000)), (0, 0)))
    assert "--grid" in refusal(save_onnx(file, np.zeros((1, 3, 8, 8, 85)), 0))
    assert "'obb'" in refusal(save_yolo(file, "v8", task="obb"))
    assert capfd.readouterr() == ("", "")


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    file = save_yolo(tmp_path / "m.onnx", "v8")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert "avgym[onnx]" in refusal(file)


def test_yolox_finds_the_car_that_kitti_labelled(data):
    model = load_model(data / "models" / "yolox_nano.onnx")
    frame = np.array(Image.open(data / "vehicles" / "images" / "000036.jpg"))
    labelled = pytest.approx((553, 179, 694, 312), abs=10)
    assert [box.name for box in model(frame) if box[1:5] == labelled] == ["vehicle"]
    assert model(np.zeros((1, 1, 3), np.uint8)) == []
