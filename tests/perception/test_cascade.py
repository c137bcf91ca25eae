import random
import re
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.signs import sign_picture
from avgym.core.types import Motion
from avgym.data.images import read_image
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.errors import AvgymError
from avgym.evaluation.detection.matching import overlaps
from avgym.perception.cascade.model import (
    Cascade,
    Feature,
    Node,
    Rect,
    Stage,
    Tree,
    as_classifier,
    as_xml,
)
from avgym.perception.cascade.reading import read_cascade
from avgym.perception.cascade.settings import SHIPPED
from avgym.perception.registry import detector_maker
from avgym.perception.settings import DetectorOptions

STILL = Motion(0.1, 0.0, 0.0)
OPENCVS = Path(cv2.data.haarcascades)
RELEASE = SHIPPED["release"].read_text()
NOISE = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, (90, 120), np.uint8), (3, 3), 0)
CELL = Feature((Rect(0, 0, 3, 3),))
LBP = Cascade((9, 9), (Stage((Tree((Node(CELL, (-1, 0) * 4),), (1.0, -1.0)),), 0.0),), lbp=True)


def finder(camera=None, **options):
    return detector_maker(["cascade"], DetectorOptions.parse(options))(camera or Camera())[0]


def frame_with_signs(zoom=1, light=1.0):
    frame = np.full((180 * zoom, 320 * zoom, 3), 120, np.uint8)
    for name, x, y, side in (("engage", 20, 30, 60), ("release", 200, 50, 24)):
        x, y, side = x * zoom, y * zoom, side * zoom
        frame[y : y + side, x : x + side] = sign_picture(name, side)[..., :3]
    return (frame * light).astype(np.uint8)


def names(detector, frame):
    return [box.name for box in detector(frame, STILL)]


@pytest.mark.parametrize(("zoom", "light"), [(1, 1.0), (1, 0.3), (3, 1.0)])
def test_reports_each_shipped_sign_where_it_is(zoom, light):
    detector = finder(haar={"longest_side_px": 320})
    engage, release = detector.report(detector(frame_with_signs(zoom, light), STILL))["cascade"]
    assert (engage["name"], release["name"]) == ("engage", "release")
    assert np.divide(engage["box"], zoom) == pytest.approx([20, 30, 80, 90], abs=4)
    assert np.divide(release["box"], zoom) == pytest.approx([200, 50, 224, 74], abs=2)


def test_a_sign_in_an_ignored_area_is_dropped():
    assert names(finder(Camera(ignore=((0, 0, 0.5, 1),))), frame_with_signs()) == ["release"]


@pytest.mark.parametrize("shape", [(1, 1), (3, 2000), (2000, 3), (16, 16), (97, 131)])
def test_takes_a_frame_of_any_size(shape):
    assert names(finder(), np.zeros((*shape, 3), np.uint8)) == []


def test_a_file_is_named_by_its_stem_and_replaces_the_shipped_ones(tmp_path):
    (file := tmp_path / "Kreuz ä.xml").write_text(RELEASE)
    assert names(finder(cascade=[file]), frame_with_signs()) == ["Kreuz ä"]
    assert names(finder(cascade=[file, "engage"]), frame_with_signs()) == ["Kreuz ä", "engage"]


def test_two_files_cannot_share_a_name(tmp_path):
    with pytest.raises(AvgymError, match="both be called 'release'"):
        finder(cascade=[tmp_path / "release.xml", "release"])


@pytest.mark.parametrize("name", ["smile", "lefteye_2splits", "license_plate_rus_16stages"])
def test_tilted_features_trees_and_the_old_format_run_as_in_opencv(name):
    file = OPENCVS / f"haarcascade_{name}.xml"
    ours, theirs = (
        # With reject levels, OpenCV also tells each window's score.
        one.detectMultiScale3(cv2.equalizeHist(NOISE), 1.2, 0, outputRejectLevels=True)
        for one in (as_classifier(first_stages(read_cascade(file))), stock_first_stages(file))
    )
    assert len(ours[0]) > 20
    assert sorted(np.column_stack(ours).tolist()) == sorted(np.column_stack(theirs).tolist())


def first_stages(cascade):
    """Noise passes two stages often enough to compare, and never all of them."""
    return cascade._replace(stages=cascade.stages[:2])


def stock_first_stages(file):
    with TemporaryDirectory() as folder:
        text, cut = file.read_text(), Path(folder, "cut.xml")
        if "<stage_threshold>" in text:
            assert cv2.CascadeClassifier.convert(str(file), str(cut))
            text = cut.read_text()
        end = list(re.finditer(r"</weakClassifiers>\s*</_>", text))[1].end()
        cut.write_text(text[:end] + text[text.index("</stages>") :])
        return cv2.CascadeClassifier(str(cut))


def test_an_lbp_cascade_runs_as_in_opencv(tmp_path):
    (file := tmp_path / "lbp.xml").write_text(as_xml(LBP))
    ours, theirs = (
        sorted(one.detectMultiScale(NOISE, 1.5, 0).tolist())
        for one in (as_classifier(read_cascade(file)), cv2.CascadeClassifier(str(file)))
    )
    assert ours == theirs != []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_another_encoding_reads_the_same(encoding, tmp_path):
    head = f'<?xml version="1.0" encoding="{encoding}"?>\n<!-- Créé par René ------- -->'
    text = RELEASE.replace('<?xml version="1.0"?>', head).replace("\n", "\r\n")
    (file := tmp_path / "sign.xml").write_bytes(text.encode(encoding))
    assert read_cascade(file) == read_cascade(SHIPPED["release"])


def changed(pattern, replacement):
    return re.sub(pattern, replacement, RELEASE, count=1)


BROKEN = {
    "not a cascade": ["", "%YAML:1.0", "<annotation><object/></annotation>"],
    "web page": ["<!DOCTYPE html><html><p>sign.xml</html>"],
    "not a text file": ["\0\0\1\2" * 9],
    "cut short": [RELEASE[:5000]],
    "entities": [changed("<opencv_storage>", '<!DOCTYPE a [<!ENTITY b "c">]><opencv_storage>')],
    "only HAAR and LBP": [changed("HAAR", "HOG")],
    "feature 9999": [changed(r"0 -1 0 ", "0 -1 9999 ")],
    "leads nowhere": [changed(r"0 -1 0 ", "1 -1 0 "), changed(r"0 -1 0 ", "0 -7 0 ")],
    "outside the window": [changed(r"<rects><_>\d+", "<rects><_>500")],
    "window is 0": [changed(r"<width>\d+", "<width>0")],
    "<height> is missing": [changed("<height>.*", "")],
    "<stageThreshold> cannot be": [changed(r"(?<=<stageThreshold>)[^<]+", "nan")],
}
CASES = [(cause, text) for cause, texts in BROKEN.items() for text in texts]


@pytest.mark.parametrize(("cause", "text"), CASES, ids=[cause for cause, _ in CASES])
def test_a_broken_or_foreign_file_is_named_with_its_fault(cause, text, tmp_path):
    (file := tmp_path / "mine.xml").write_text(text)
    with pytest.raises(AvgymError, match=f"mine.xml .*{cause}"):
        finder(cascade=[file])


@pytest.mark.parametrize("text", [RELEASE, as_xml(LBP)], ids=["haar", "lbp"])
def test_any_wrong_number_is_refused_or_runs(text, tmp_path):
    rng, file, ran = random.Random(0), tmp_path / "sign.xml", 0
    numbers = list(re.finditer(r"(?<=[> ])-?\d[\d.e+-]*", text))
    for _ in range(150):
        old, new = rng.choice(numbers), rng.choice(["", "0", "1", "-1", "7", "999", "9e38", "0.5"])
        file.write_text(text[: old.start()] + new + text[old.end() :])
        with suppress(AvgymError):
            as_classifier(read_cascade(file)).detectMultiScale(NOISE[:40, :40])
            ran += 1
    assert 20 < ran < 130


def test_a_published_cascade_finds_real_stop_signs(data):
    detector, found, false = finder(cascade=[data / "models" / "stop_sign.xml"]), [], 0
    for photo in read_labels(data / "toy_signs", Hints()).frames:
        boxes = detector(read_image(photo.image), STILL)
        signs = [box for box in photo.boxes if box.name == "Stop Sign"]
        right = [overlaps([box], signs).max() >= 0.5 for box in boxes]
        found.append(any(right))
        false += right.count(False)
    assert np.mean(found) >= 0.8
    assert false <= 2
