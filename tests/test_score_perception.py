import json

import pytest

from avgym.data.images import write_image
from experiments.score_perception import Options, judge_lead, line_matches, main, score
from tests.perception.test_lanes import CAMERA, SIZE, road


def test_counts_the_lines_that_lie_on_their_labels(tmp_path, capsys):
    (tmp_path / "images").mkdir()
    (tmp_path / "camera.toml").write_text(f"pitch_deg = {CAMERA.pitch_deg}")
    left, right = (CAMERA.to_pixels(SIZE, [20, 10, 5], side).tolist() for side in (-1.75, 1.75))
    painted = {"both.png": (-1.75, 1.75), "moved.png": (-1.75, 2.75), "none.png": ()}
    for file, lines in painted.items():
        write_image(tmp_path / "images" / file, road(lines))
    items = [{"file": file, "lanes": {"left": left, "right": right}} for file in painted]
    (tmp_path / "labels.json").write_text(json.dumps({"tolerance_px": 4, "items": items}))
    verdicts = [is_right for _, is_right in score(tmp_path, "lanes")["line found"]]
    assert verdicts == [True, True, True, False, False, False]
    main(Options(tmp_path, ("lanes_textbook",)))
    assert "3 of 6" in capsys.readouterr().out


def test_a_line_must_be_near_at_right_angles_along_most_of_its_label():
    label = [[y, y] for y in range(0, 100, 10)]
    assert line_matches(label, [[114, 100], [14, 0]], 10)
    assert not line_matches(label, [[115, 100], [15, 0]], 10)
    assert line_matches(label, [[10, 10], [90, 90]], 10)
    assert not line_matches(label, [[20, 20], [90, 90]], 10)


@pytest.mark.parametrize(
    ("x", "distance_m", "right"), [(5, 12, True), (6, 12, False), (5, 14, False)]
)
def test_a_lead_needs_both_its_box_and_its_distance(x, distance_m, right):
    label = {"box": [0, 0, 10, 10], "distance_m": 10}
    found = {"box": [x, 0, x + 10, 10], "distance_m": distance_m}
    assert list(judge_lead(label, found, {})) == [("found", right)]
