import numpy as np
import pytest
from matplotlib.figure import Figure

from avgym.envs.settings import resolve_settings
from avgym.evaluation.scenarios import MatrixFile, Scenario
from avgym.evaluation.summary import report
from avgym.evaluation.trace import jpeg_text
from avgym.view.report import course
from avgym.view.report.agents import write_agent_report
from avgym.view.report.failures import MOST_PICTURE_BYTES
from avgym.view.report.palette import pen
from tests.browser import visit
from tests.data.test_run_logs import write_log

NAMES = ["<script>alert(1)</script>", '$\\x$ {{ 7*7 }} "&amp;', "運転手 سائق " + "long" * 30]
JPEG = jpeg_text(np.random.default_rng(0).integers(0, 90, (180, 320, 3), np.uint8))


def episode(seed, earned, fails=False, **more):
    frames = [{"before_s": s, "speed_kmh": 40.0, "jpeg": JPEG} for s in (3, 2, 1, 0)]
    failure = {"kind": "off_lane", "hit": None, "time_s": 9, "distance_m": 80, "frames": frames}
    trace = {"distance_m": [0, 40, 80], "speed_kmh": [0, 30, 40], "offset_m": [0, 0.5, 1.0]}
    return {
        "seed": seed,
        "conditions": {"weather": ("clear", "fog")[seed % 2]},
        "return": earned,
        "end": "off_lane" if fails else "finished",
        "steps": 90,
        "completion": 0.25 if fails else 1.0,
        "distance_km": 0.08,
        "mean_speed_kmh": 30.0,
        "mean_offset_m": 0.5,
        "departures": int(fails),
        "collisions": 0,
        "lateral_jerk_mps3": 1.0,
        "reversals": 2,
        "truth": True,
        "trace": trace | {"failures": [failure] * fails},
    } | more


def written(folder, names, rounds, **more):
    write_agent_report(folder / "out.html", report(names, rounds, resolve_settings(), **more))
    return folder / "out.html"


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_a_whole_report_is_faultless_and_a_users_text_stays_text(browser, tmp_path):
    scenarios = [
        Scenario(row, column, {}, MatrixFile(rows={"": {}}), "")
        for row in NAMES[:2]
        for column in NAMES[1:]
    ]
    rounds = [
        [
            episode(seed, 100, scenario=one.name),
            episode(seed, 80 - seed, fails=place == 1, scenario=one.name),
            episode(seed, 99 + seed, scenario=one.name),
        ]
        for place, one in enumerate(scenarios[:3])
        for seed in range(3)
    ]
    write_log(tmp_path / "run", {"train/loss": [(1, 2), (2, 1)]})
    write_log(tmp_path / "run" / "pretraining", {"episode/return": [(n, n) for n in range(900)]})
    runs = [None, tmp_path / "run", tmp_path / "gone"]
    path = written(tmp_path, NAMES, rounds, runs=runs, scenarios=scenarios)
    with visit(browser, path) as (page, faults):
        assert faults == []
        assert page.locator("script").count() == 0
        assert texts(page, ".card bdi") == NAMES
        worse, same, incomplete = texts(page, ".findings li")
        # 21 ± 4.303 / √3, by Student's t for three roads.
        assert "21.0 less" in worse
        assert "18.5 to 23.5" in worse
        assert "cannot be told apart" in same
        assert "3 of 4" in incomplete
        second = page.locator(".heat").nth(1)
        assert texts(second, "th") == [*NAMES[1:], *NAMES[:2]]
        assert texts(second, "td b") == ["1.00", "0.25", "1.00"]
        assert "not run" in second.locator("td").last.text_content()
        assert texts(page, "#learning h3 .muted") == [
            "pre-training, 899 steps",
            "training, 2 steps",
        ]
        assert page.locator(".strip img").count() == 3 * 4


def test_one_episode_of_a_game_with_no_truth_and_no_lane(browser, tmp_path):
    row = episode(0, -3, conditions={}, truth=False, mean_offset_m=None, distance_km=0)
    row["trace"]["offset_m"] = [None] * 3
    with visit(browser, written(tmp_path, ["bad\udcff\x00name"], [[row]])) as (page, faults):
        assert faults == []
        assert texts(page, "h2") == ["Figures", "Along the road", "Failures", "Settings"]
        assert page.locator("#road img").count() == 1
        assert "no ground truth" in page.inner_text(".findings")
        assert "no failures" in page.inner_text("#failures")


def test_failures_are_listed_when_there_are_no_traces(browser, tmp_path):
    rows = [episode(seed, 5, fails=seed == 1) for seed in range(2)]
    rounds = [[{key: row[key] for key in row if key != "trace"}] for row in rows]
    with visit(browser, written(tmp_path, ["a"], rounds)) as (page, faults):
        assert faults == []
        assert texts(page, "#failures tbody tr > *")[:3] == ["Left the lane", "1", "fog"]
        assert texts(page, "#conditions td b") == ["1.00", "0.25", "5.0", "5.0"]


def test_many_failures_stay_within_bounds_and_a_rare_one_keeps_its_frames(tmp_path):
    rounds = [[episode(n, n, fails=a < 8 or n == 99) for a in range(9)] for n in range(100)]
    page = written(tmp_path, list("abcdefghi"), rounds).read_text("utf-8")
    assert MOST_PICTURE_BYTES * 0.9 < len(page) < MOST_PICTURE_BYTES + 1_000_000
    assert page.count("Left the lane") == 801
    assert JPEG in page.rpartition("1 failure<")[2]


def test_a_vehicle_left_of_its_lane_is_drawn_below_zero():
    axes = Figure().add_subplot()
    course._along("offset_m", [episode(0, 0, fails=True)], [pen(0, "a")], axes)
    path, cross = (drawn.get_xydata() for drawn in axes.lines[:2])
    assert path[:, 1] == pytest.approx([0, -0.5, -1])
    assert cross.tolist() == [[80, -1]]
