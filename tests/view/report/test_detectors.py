import numpy as np
import pytest

from avgym.core.boxes import Box
from avgym.evaluation.detection.details import Curve, Details, Pair, WorstFrame
from avgym.view.report.detectors import write_detector_report
from tests.browser import visit

NAME = "</title><script>$\\x$ 車"
FIGURES = {"tp": 1, "fp": 1, "fn": 1, "precision": 0.5, "recall": 0.5, "mean_iou": 0.8}
FIGURES |= {"ap": 0.505, "map_50_95": 0.354}
NOTHING = dict.fromkeys(FIGURES, 0) | dict.fromkeys(("recall", "ap", "map_50_95"))
RESULT = FIGURES | {
    "truth": NAME,
    "detections": NAME,
    "frames": 2,
    "fps": 31.0,
    "iou": 0.5,
    "least_score": 0.3,
    "score_floor": 0.01,
    "ap_convention": "COCO.",
    "notes": [NAME],
    "by_class": {NAME: FIGURES, "unseen": NOTHING},
    "by_distance": [
        FIGURES | {"name": "0 to 20 m", "from_m": 0, "to_m": 20},
        NOTHING | {"name": "20 m and more", "from_m": 20, "to_m": None},
    ],
    "scenarios": [
        FIGURES | {"name": "a", "row": NAME, "column": "light"},
        NOTHING | {"name": "b", "row": NAME, "column": "none"},
    ],
}


def test_boxes_lie_on_their_pixels_and_a_users_text_stays_text(browser, tmp_path):
    truth = [Box(NAME, 0, 0, 100, 100), Box(NAME, 1000, 500, 1500, 750)]
    detections = [Box(NAME, 300, 0, 400, 90, 0.4), Box(NAME, 0, 0, 100, 80, 0.9)]
    worst = [
        WorstFrame(NAME, picture, truth, detections, [Pair(0, 1, 0.8)])
        for picture in (np.zeros((1000, 2000, 3), np.uint8), None)
    ]
    details = Details({NAME: [0.8]}, {NAME: Curve([0.5, 0.5], [1, 0.5], [0.9, 0.4])}, worst)
    write_detector_report(tmp_path / "out.html", RESULT, details)
    with visit(browser, tmp_path / "out.html") as (page, faults):
        assert faults == []
        assert page.locator("script").count() == 0
        assert page.title() == f"Detection report: {NAME}"
        assert page.locator("h2").count() == 6
        assert page.locator(".scene text").all_text_contents()[:2] == [NAME, f"{NAME} 0.40"]
        assert page.locator(".heat td b").all_text_contents() == ["0.51", "0.80", "0.50", "0.50"]
        assert "not found" in page.locator(".scene").last.inner_text()
        picture, box = (
            page.locator(f".scene {part}").first.evaluate("e => e.getBoundingClientRect().toJSON()")
            for part in ("image", "rect.missed")
        )
        for key, side in (("x", "width"), ("y", "height")):
            assert (box[key] - picture[key]) / picture[side] == pytest.approx(0.5, abs=0.01)
            assert box[side] / picture[side] == pytest.approx(0.25, abs=0.02)


def test_a_detector_that_finds_nothing_is_said_to(browser, tmp_path):
    figures = dict.fromkeys(FIGURES, 0) | {"fn": 4}
    bare = {"by_class": {"bike": figures}, "by_distance": [], "scenarios": [], "fps": None}
    details = Details({}, {"bike": Curve([], [], [])}, [])
    write_detector_report(tmp_path / "out.html", RESULT | figures | bare, details)
    with visit(browser, tmp_path / "out.html") as (page, faults):
        assert faults == []
        assert "No detection matches" in page.inner_text(".findings")
        assert page.locator("#curves img").count() == 1
