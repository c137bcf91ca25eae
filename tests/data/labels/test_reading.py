import json

import pytest
from PIL import Image

from avgym.data.labels.labelled import Hints
from avgym.data.labels.pictures import size_for
from avgym.data.labels.reading import read_labels
from avgym.errors import AvgymError

VOC = """<annotation><filename>old.png</filename><object><name>car</name>
<part><name>wheel</name><bndbox><xmin>0</xmin></bndbox></part><difficult>{}</difficult>
<bndbox><xmin>10</xmin><ymin>20</ymin><xmax>40.5</xmax><ymax>60</ymax></bndbox></object></annotation>"""
COCO = {
    "images": [{"id": 7, "file_name": "a.png"}],
    "categories": [{"id": 3, "name": "car"}],
    "annotations": [{"image_id": 7, "category_id": 3, "bbox": [10, 20, 30.5, 40]}],
}
YOLO = "1 0.5 0.5 0.2 0.4"


def lay_out(folder, files):
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if content is None:
            Image.new("RGB", (200, 100)).save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize(
    "content",
    [
        "car 10 20 30.5 40",
        "# class x y w h\r\n\r\ncar\t10\t20\t30.5\t40\r\n",
        "car, 10, 20, 30.5, 40",
        "car,10,20,30.5,40,",
        "car;10;20;30,5;40",
        "car 10 20 30,5 40".encode("utf-16"),
        "car .9 10 20 30.5 40",
        "car 10 20 30.5 40 .9",
        VOC.format(0),
        ('<?xml version="1.0" encoding="UTF-16"?>' + VOC.format("")).encode("utf-16"),
        "\ufeff" + json.dumps(COCO),
    ],
)
def test_a_box_is_read_however_it_was_saved(tmp_path, content):
    lay_out(tmp_path, {"labels": content})
    (frame,) = read_labels(tmp_path / "labels", Hints()).frames
    assert [box[:5] for box in frame.boxes] == [("car", 10, 20, 40.5, 60)]


@pytest.mark.parametrize(
    ("content", "name"),
    [("traffic light 9 9 5 5", "traffic light"), ('"limit 30" 9 9 5 5', "limit 30")],
)
def test_a_class_may_be_several_words(tmp_path, content, name):
    lay_out(tmp_path, {"a.txt": content})
    assert read_labels(tmp_path, Hints()).frames[0].boxes[0].name == name


@pytest.mark.parametrize("content", [VOC.format(1), "car 10 20 5 5 difficult"])
def test_difficult_objects_are_kept_apart(tmp_path, content):
    lay_out(tmp_path, {"a": content})
    (frame,) = read_labels(tmp_path / "a", Hints()).frames
    assert (len(frame.boxes), len(frame.difficult)) == (0, 1)


@pytest.mark.parametrize(
    ("labels", "image", "given"),
    [
        ("a.xml", "a.JPG", "."),
        ("Annotations/a.xml", "JPEGImages/a.jpg", "."),
        ("Annotations/a.xml", "JPEGImages/old.png", "Annotations"),
        ("labels/val/a.txt", "images/val/a.png", "labels/val"),
        ("valid/labels/a.txt", "valid/images/a.png", "valid"),
        ("annotations/instances_val2017.json", "val2017/a.png", "."),
        ("annotations/instances_val.json", "images/val/a.png", "annotations/instances_val.json"),
        ("_annotations.coco.json", "a.png", "."),
    ],
)
def test_images_are_found_where_data_sets_keep_them(tmp_path, labels, image, given):
    content = {"xml": VOC.format(0), "txt": YOLO, "son": json.dumps(COCO)}[labels[-3:]]
    lay_out(tmp_path, {labels: content, image: None, "README.txt": "Ours.", "._a.xml": b"\0"})
    (frame,) = read_labels(tmp_path / given, Hints()).frames
    assert frame.image == tmp_path / image


def test_a_data_yaml_means_its_val_split_with_the_images_that_have_no_labels(tmp_path):
    files = {f"{name}.png": None for name in ("valid/images/a", "valid/images/b", "train/images/c")}
    files |= {"valid/labels/a.txt": YOLO, "train/labels/c.txt": YOLO}
    lay_out(tmp_path, files | {"data.yaml": "val: ../valid/images\nnames: [yes, no]"})
    for path in ("data.yaml", "valid"):
        frames = read_labels(tmp_path / path, Hints()).frames
        assert [[box.name for box in frame.boxes] for frame in frames] == [["no"], []]


@pytest.mark.parametrize(
    ("row", "score"),
    [
        (f"{YOLO} 0.9", 0.9),
        ("1 0.95 0.5 0.5 0.2 0.4", 0.95),
        ("1 .4 .3 .6 .3 .5 .7", 1),
        ("1.0e0 .5 .5 .2 .4", 1),
    ],
)
def test_yolo_rows_may_have_a_score_or_be_an_outline(tmp_path, row, score):
    lay_out(tmp_path, {"a.txt": row, "classes.txt": "bus\ncar\n"})
    (box,) = read_labels(tmp_path, Hints()).frames[0].boxes
    assert (box.name, box[1:6]) == ("car", pytest.approx((0.4, 0.3, 0.6, 0.7, score)))


def test_a_photo_taken_on_its_side_has_its_upright_size(tmp_path):
    (exif := Image.Exif())[274] = 6
    Image.new("RGB", (200, 100)).save(tmp_path / "a.jpg", exif=exif)
    lay_out(tmp_path, {"a.txt": YOLO})
    assert size_for(read_labels(tmp_path, Hints()).frames[0]) == (100, 200)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.png": None}, "holds no labels"),
        ({"a.txt": "car 1 2 3 4\ncar 1 2 3"}, "line 2"),
        ({"a.txt": "car 1 nan 3 4 5 6"}, "line 1"),
        ({"a.txt": "car 1,234 2 3 4"}, "line 1"),
        ({"a.txt": "car 5 5 -3 4"}, "negative"),
        ({"a.txt": "car 5 5 1e999 4"}, "not within"),
        ({"a.txt": "car 88 5 67 31 48"}, "is no score"),
        ({"a.txt": "car .5 5 5 3 4", "b.txt": "car 5 5 3 4"}, "has none"),
        ({"a.txt": "\n".join(f"car {n} 5 {n + 9} 20" for n in range(20))}, "--text-boxes"),
        ({"a.txt": f"{YOLO}\n{YOLO}\n1 50 50 20 40"}, "from 0 to 1"),
        ({"a.txt": YOLO, "classes.txt": "car"}, "names only 0 to 0"),
        ({"a.txt": YOLO, "classes.txt": "a\nb", "data.yaml": "names: [b, a]"}, "differently"),
        ({"a.txt": YOLO, "a.xml": VOC.format(0)}, "more than one set"),
        ({"a.xml": VOC.format(0)[:-9]}, "cut short"),
        ({"a.xml": '<!DOCTYPE a [<!ENTITY e "x">]><annotation/>'}, "entities"),
        ({"a.xml": VOC.format(0).replace("<ymin>20</ymin>", "")}, "ymin"),
        ({"a.json": json.dumps(COCO | {"categories": []})}, "no category has the id 3"),
        ({"a.json": json.dumps(COCO).replace("30.5", "NaN")}, "annotation 1, bbox"),
        ({"a.json": json.dumps(COCO["annotations"])}, "--detections"),
    ],
)
def test_bad_or_ambiguous_labels_are_refused_with_the_cause(tmp_path, files, words):
    lay_out(tmp_path, files)
    with pytest.raises(AvgymError, match=words):
        read_labels(tmp_path, Hints())
