import signal
import subprocess

import cv2
import numpy as np
import pytest

from avgym import train_sign
from avgym.core.signs import sign_picture
from avgym.data.images import write_image
from avgym.errors import AvgymError
from avgym.perception.cascade.reading import read_cascade
from avgym.training.cascade import dataset, trainer
from avgym.training.cascade.haar import passes
from avgym.training.cascade.views import sign_views
from tests.commands import command_line, refusal

SIGN = sign_picture("engage", 48)
QUICK = {"window_px": 14, "samples": 300, "false_per_million": 20.0}


def scene(seed):
    rng, picture = np.random.default_rng(seed), np.full((120, 160, 3), 128, np.uint8)
    for _ in range(60):
        start, end = rng.integers(160, size=(2, 2)).tolist()
        cv2.line(picture, start, end, rng.integers(256, size=3).tolist(), int(rng.integers(1, 12)))
    return picture


def scene_with_sign(seed):
    picture = scene(seed)
    picture[30:78, 70:118] = SIGN[..., :3]
    return picture


def voc(*boxes):
    edges = "<xmin>{}</xmin><ymin>{}</ymin><xmax>{}</xmax><ymax>{}</ymax>"
    things = (f"<name>{n}</name><bndbox>{edges.format(*box)}</bndbox>" for n, *box in boxes)
    return f"<annotation>{''.join(f'<object>{one}</object>' for one in things)}</annotation>"


def train(positives, negatives, out, **options):
    train_sign.main(train_sign.Options(positives, negatives, out, **QUICK | options))
    return out


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    write_image(folder / "sign.png", SIGN)
    for seed in range(6):
        write_image(folder / "negatives" / f"{seed}.png", scene(seed))
    return folder / "sign.png", folder / "negatives"


@pytest.fixture(scope="module")
def trained(inputs):
    return train(*inputs, inputs[0].with_name("arrow.xml"))


def assert_stock_opencv_finds_only_the_sign(file):
    classifier = cv2.CascadeClassifier(str(file))
    boxes = classifier.detectMultiScale(cv2.cvtColor(scene_with_sign(99), cv2.COLOR_RGB2GRAY))
    assert np.ravel(boxes) == pytest.approx([70, 30, 48, 48], abs=5)


def test_one_picture_is_enough(trained):
    assert_stock_opencv_finds_only_the_sign(trained)


def test_it_learns_from_the_boxes_of_the_chosen_class(inputs, tmp_path):
    for seed in range(10, 14):
        write_image(tmp_path / f"{seed}.jpg", scene_with_sign(seed))
        boxes = voc(("arrow", 70, 30, 118, 78), ("other", 5, 5, 50, 50))
        (tmp_path / f"{seed}.xml").write_text(boxes, "utf-16")
    with pytest.raises(AvgymError, match=r"arrow, other\. Choose one with --label"):
        train(tmp_path, inputs[1], tmp_path / "out.xml")
    with pytest.raises(AvgymError, match="holds a picture's boxes"):
        train(tmp_path, inputs[1], tmp_path / "10.xml", label="arrow")
    out = train(tmp_path, inputs[1], tmp_path / "out.xml", label="arrow")
    assert_stock_opencv_finds_only_the_sign(out)


def test_a_seed_gives_the_same_file_again(inputs, trained, tmp_path):
    assert train(*inputs, tmp_path / "again.xml").read_text() == trained.read_text()


def test_our_verdict_on_each_window_is_opencvs(inputs, trained):
    cascade, rng = read_cascade(trained), np.random.default_rng(5)
    signs, scenes = dataset.read_signs(inputs[0]), dataset.read_scenes(inputs[1])
    views = sign_views(rng, signs, scenes, cascade.window, 600)
    # Ever more noise and ever less contrast take them across every threshold.
    noise = rng.normal(0, 1, views.shape) * rng.uniform(0, 90, (600, 1, 1))
    windows = ((views + noise).clip(0, 255) * rng.uniform(0.1, 1, (600, 1, 1))).astype(np.uint8)
    stock = cv2.CascadeClassifier(str(trained))
    theirs = [len(stock.detectMultiScale(window, 2.0, 0)) > 0 for window in windows]
    assert 100 < sum(theirs) < 500
    assert passes(cascade.stages, windows).tolist() == theirs


def test_a_transparent_margin_is_not_part_of_the_sign(tmp_path):
    write_image(tmp_path / "wide.png", np.pad(SIGN[:24], ((40, 9), (3, 30), (0, 0))))
    width, height = dataset.read_signs(tmp_path / "wide.png")[0].size
    assert width / height == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ("picture", "cause"),
    [(SIGN * 0, "transparent"), (SIGN[:4], "under 6 pixels"), (SIGN * 0 + 255, "too even")],
)
def test_a_useless_picture_is_refused(picture, cause, inputs, tmp_path):
    write_image(tmp_path / "sign.png", picture)
    with pytest.raises(AvgymError, match=cause):
        train(tmp_path / "sign.png", inputs[1], tmp_path / "out.xml")
    assert [file.name for file in tmp_path.iterdir()] == ["sign.png"]


def test_wrong_folders_and_options_are_named(inputs, tmp_path):
    (sign, negatives), out = inputs, tmp_path / "out.xml"
    for cause, arguments, options in [
        ("Cannot read .*gone", (tmp_path / "gone", negatives, out), {}),
        ("holds no pictures", (sign, tmp_path, out), {}),
        ("both positives and negatives", (sign, sign.parent, out), {}),
        ("Name an XML file", (sign, negatives, sign), {}),
        ("no VOC boxes", (sign, negatives, out), {"label": "stop"}),
        ("--false-per-million cannot be", (*inputs, out), {"false_per_million": float("nan")}),
    ]:
        with pytest.raises(AvgymError, match=cause):
            train(*arguments, **options)
    assert "--stages cannot be 0" in refusal("train_sign", *inputs, "--out", out, "--stages", 0)


def test_a_training_that_fails_leaves_the_older_cascade(inputs, tmp_path, monkeypatch):
    def first_stage_again(*arguments):
        made.append(made[0] if made else train_stage(*arguments))
        return made[-1]

    made, train_stage = [], trainer.train_stage
    monkeypatch.setattr(trainer, "train_stage", first_stage_again)
    (out := tmp_path / "out.xml").write_text("older")
    with pytest.raises(AvgymError, match=r"Stage 2 cannot tell.*--stages 1"):
        train(*inputs, out)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


def test_ctrl_c_keeps_the_finished_stages(inputs, tmp_path):
    flags = ("--out", tmp_path / "out.xml", "--samples", 200, "--false-per-million", 0.01)
    line = command_line("train_sign", *inputs, *flags)
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as running:
        next(said for said in running.stderr if said.startswith("Stage  2"))
        running.send_signal(signal.SIGINT)
        said = running.stderr.read()
    stages = len(read_cascade(tmp_path / "out.xml").stages)
    assert running.returncode == 130
    assert f"Stages 1 to {stages} are in" in said
