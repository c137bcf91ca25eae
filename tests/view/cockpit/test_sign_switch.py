import pytest

from avgym.core.boxes import Box
from avgym.core.types import Motion
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.perception.cascade.finder import CascadeFinder
from avgym.view.cockpit.sign_switch import SignSwitch, watching_signs
from avgym.view.cockpit.snapshot import ViewOptions, take_snapshot

MARKERS = read_config(None, {"task": "markers", "weather": "clear"}).env
SHOWN = {".": (), "E": ("engage",), "R": ("release",), "B": ("engage", "release"), "?": ("stop",)}
ASKED = {None: ".", True: "+", False: "-"}


def asked(frames, speed_mps=5.0, switch=None):
    """One letter a frame, each way."""
    switch = switch or SignSwitch(MARKERS)
    return "".join(ASKED[switch.asks(SHOWN[frame], 0.1, speed_mps)] for frame in frames)


@pytest.mark.parametrize("frames", ["..E....", "..R....", "EE...EE...EE", "ERER.", "?????"])
def test_stray_frames_and_other_cascades_ask_nothing(frames):
    assert set(asked(frames)) == {"."}


@pytest.mark.parametrize(
    ("frames", "answer"),
    [("EEEEEE", "..+..."), ("R.R.RR", "....-."), ("EEEREE", "..+..."), ("BBBB", "..-.")],
)
def test_a_sign_asks_once_at_its_third_sighting(frames, answer):
    assert asked(frames) == answer


def test_a_sign_asks_again_only_after_it_was_left_behind():
    twice = "EEE" + "." * 25 + "EEE"
    assert asked(twice).count("+") == 2
    assert asked(twice, speed_mps=0.0).count("+") == 1
    assert asked("EEE" + "." * 10 + "EEE").count("+") == 1


def test_the_person_overrules_the_sign_in_view_and_not_the_next():
    switch = SignSwitch(MARKERS)
    asked("EE", switch=switch)
    switch.overrule()
    assert asked("EEEERRR", switch=switch) == "......-"


def test_settings_may_name_another_cascade_for_the_switch():
    haar = MARKERS.haar.model_copy(update={"release": "stop"})
    switch = SignSwitch(MARKERS.model_copy(update={"haar": haar}))
    assert asked("RRR???", switch=switch) == ".....-"


def test_only_a_world_with_signs_is_searched_for_them():
    lane = read_config(None, {}).env
    assert watching_signs(lane) == lane
    assert watching_signs(watching_signs(MARKERS)).detectors == ("markers", "cascade")


def test_the_window_names_the_posts_and_the_sign_in_sight():
    env = make_env(MARKERS)
    env.reset(seed=7)
    camera, (markers, _) = env.backend.camera, env.findings[0]
    frame = env.frame * 0
    frame[100:120, 155:165] = (220, 20, 20)
    findings = [
        (markers, markers(frame, Motion(0.1, 0.0, 0.0))),
        (CascadeFinder(camera), [Box("engage", 10, 10, 40, 40)]),
    ]
    snapshot = take_snapshot(frame, camera, 0.0, findings, ViewOptions(marks=False), {})
    assert snapshot.readings == [("markers", "red +0°"), ("cascade", "1 engage")]
