import json

import numpy as np
import pytest

from avgym.core.boxes import Box
from avgym.data.labels.labelled import Hints, Labelled
from avgym.data.labels.reading import read_labels
from avgym.evaluation.detection.figures import details, figures
from avgym.evaluation.detection.matching import Rules, judge
from avgym.evaluation.detection.scoring import score_model, score_saved
from avgym.evaluation.detection.timed_model import TimedModel
from tests.evaluation.detection.reference import as_coco, reference_gap


def random_frames(seed):
    """Odd seeds lie on a coarse grid, so that IoUs tie, and land on the thresholds."""
    rng = np.random.default_rng(seed)
    snap = np.round if seed % 2 else np.asarray

    def box(names, near=None):
        corner, size = snap(rng.uniform(0, 12, 2)), snap(rng.uniform(0, 9, 2))
        if near:
            corner = near[1:3] + snap(rng.normal(0, 0.5, 2))
            size = np.abs(np.subtract(near[3:5], near[1:3]) + snap(rng.normal(0, 0.5, 2)))
        name = near.name if near and rng.random() < 0.9 else str(rng.choice(list(names)))
        return Box(name, *corner.tolist(), *(corner + size).tolist(), round(rng.random(), 1))

    frames = [(Labelled("unseen", [Box("missed", 0, 0, 5, 5)]), [])]
    for _ in range(8):
        truth = Labelled("", [box("ab") for _ in range(rng.integers(0, 9))])
        truth.crowds = [box("abc") for _ in range(rng.integers(0, 3))]
        found = [box("abcd", one) for one in truth.every_box() for _ in range(rng.integers(0, 3))]
        found += [
            box("a" if many > 9 else "abcd")
            for many in [rng.choice([0, 4, 4, 150])]
            for _ in range(many)
        ]
        frames.append((truth, [found[at] for at in rng.permutation(len(found))]))
    return [*frames, (Labelled("empty"), [])]


@pytest.mark.parametrize("seed", range(30))
def test_coco_files_score_as_in_pycocotools(seed, tmp_path):
    frames = random_frames(seed)
    for name, content in zip(("truth", "found"), as_coco(frames), strict=True):
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
    truth = read_labels(tmp_path / "truth.json", Hints())
    found = read_labels(tmp_path / "found.json", Hints(), truth)
    assert reference_gap(frames, score_saved(truth, found, Rules(), {}).result()) < 1e-6


def test_yolox_on_carla_frames_scores_as_in_pycocotools(data):
    model = TimedModel(data / "models" / "yolox_nano.onnx", 0.25, threads=1)
    truth = read_labels(data / "carla_boxes", Hints())
    scored = score_model(truth, model, Rules(least_score=0.25), {})
    result = scored.result()
    assert reference_gap([(one.truth, one.detections) for one in scored.frames], result) < 1e-6
    assert (result["frames"], result["tp"] + result["fn"]) == (30, 74)
    assert result["by_class"]["vehicle"]["ap"] > 0.3
    assert "bike + motobike" in result["by_class"]
    assert all(
        frame.picture.shape == (380, 640, 3) for frame in details(scored.frames, scored.rules).worst
    )


@pytest.mark.parametrize(
    ("convention", "inclusive", "published"),
    [("voc", True, 0.2456), ("voc11", True, 0.2684), ("voc", False, 0.2254)],
)
def test_worked_example_gives_its_published_ap(data, convention, inclusive, published):
    truth = read_labels(data / "ap_example" / "groundtruths", Hints())
    found = read_labels(data / "ap_example" / "detections", Hints(), truth)
    result = score_saved(truth, found, Rules(0.3, convention, inclusive), {}).result()
    assert result["ap"] == pytest.approx(published, abs=1e-4)


def car(left, score=1.0, distance_m=None):
    return Box("car", left, 0, left + 10, 10, score, None, distance_m)


def counts(truth, found, **rules):
    result = figures([judge(truth, found, Rules(**rules))], Rules(**rules))
    return result["tp"], result["fp"], result["fn"]


def test_a_second_detection_falls_back_to_a_neighbour_in_coco_but_not_in_voc():
    truth, found = Labelled("", [car(0), car(3)]), [car(0, 0.9), car(1, 0.8)]
    assert counts(truth, found) == (2, 0, 0)
    assert counts(truth, found, convention="voc") == (1, 1, 1)


@pytest.mark.parametrize("convention", ["coco", "voc"])
def test_difficult_objects_count_neither_way(convention):
    truth = Labelled("", [car(0)], difficult=[car(50), car(100)])
    assert counts(truth, [car(0), car(50), car(51)], convention=convention) == (1, 0, 0)


def test_least_score_changes_the_counts_and_not_ap():
    truth = Labelled("", [car(0, distance_m=5), car(50, distance_m=60)])
    rules = Rules(least_score=0.5)
    frames = [judge(truth, [car(50, 0.1), car(200, 0.05), car(2, 0.5)], rules)]
    result = figures(frames, rules)
    assert (result["precision"], result["recall"], result["ap"]) == (1, 0.5, 1)
    assert result["mean_iou"] == pytest.approx(8 / 12)
    assert [band["recall"] for band in result["by_distance"]] == [1, None, None, 0]
    shown = details(frames, rules)
    assert shown.curves["car"].recall == [0.5, 1, 1]
    assert shown.worst[0].detections == [car(2, 0.5)]
