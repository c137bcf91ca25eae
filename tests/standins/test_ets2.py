"""The stand-in must behave as the game is said to, or a rehearsal with it proves nothing."""

import csv
import math
import struct
import subprocess

import pytest

from tests.standins.ets2.game import Game
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.launch import running_game
from tests.standins.ets2.plugins import FIELDS
from tests.standins.ets2.quirks import Quirks


def read(home, name):
    offset, kind = FIELDS[name]
    memory = (home.shared_memory / "SCSTelemetry").read_bytes()
    return struct.unpack_from("<" + kind, memory, offset)[0]


def set_axes(home, *axes):
    with (home.shared_memory / "SCS/SCSControls").open("r+b") as controls:
        controls.seek(118)
        controls.write(struct.pack("<3f", *axes))


@pytest.fixture
def start(tmp_path):
    """A game with no window, and a function that holds its axes for some seconds."""

    def start(**quirks):
        home = lay_out(tmp_path, **quirks)
        game = Game(home, Quirks(road_m=500, **quirks))
        game.load_plugins()

        def hold(seconds, *axes):
            set_axes(home, *axes)
            game.play(seconds)
            game.publish()

        return home, game, hold

    return start


def test_offsets_are_those_of_the_plugin_header(data):
    with (data / "ets2_telemetry/fields.tsv").open() as table:
        rows = csv.DictReader(table, delimiter="\t")
        offsets = {row["field"].split(".")[-1]: int(row["offset"]) for row in rows}
    offsets["revision"] = offsets["telemetry_plugin_revision"]
    assert {name: at for name, (at, _) in FIELDS.items()}.items() <= offsets.items()


def test_steering_right_turns_clockwise_on_the_map(start):
    home, game, hold = start()
    hold(3.0, 0.1, 1.0, 0.0)
    x, z, turns = (read(home, name) for name in ("coordinateX", "coordinateZ", "rotationX"))
    hold(0.1, 0.1, 1.0, 0.0)
    east, south = read(home, "coordinateX") - x, read(home, "coordinateZ") - z
    yaw_rate = read(home, "av_accelerationY")
    assert read(home, "userSteer") == pytest.approx(-0.1)
    assert game.state()["offset"] < 0
    assert math.atan2(-east, -south) / math.tau % 1 == pytest.approx(turns, abs=0.01)
    assert (read(home, "rotationX") - turns) / 0.1 == pytest.approx(yaw_rate, rel=0.05)
    assert -yaw_rate * math.tau / read(home, "speed") == pytest.approx(0.02, rel=0.1)


def test_holding_the_brake_at_a_stop_reverses(start):
    home, game, hold = start()
    hold(3.0, 0.0, 0.0, 1.0)
    assert read(home, "gear") == -1
    assert read(home, "speed") < -1
    assert game.state()["along"] < 29
    hold(4.0, 0.0, 1.0, 0.0)
    assert read(home, "speed") > 1


def test_leaving_the_road_is_counted_and_ends_in_damage(start):
    home, game, hold = start()
    wear = read(home, "wearChassis")
    hold(15.0, 0.1, 1.0, 0.0)
    state = game.state()
    assert (state["departures"], state["collisions"]) == (1, 1)
    assert state["speed"] < 0.5
    assert state["blind"] == state["distance"] > 5
    assert read(home, "wearChassis") > wear + 0.01


@pytest.mark.parametrize(
    ("quirk", "asked"),
    [
        ({}, (-0.25, 0.25, 0.0)),
        ({"inverted": "steer"}, (0.25, 0.25, 0.0)),
        ({"inverted": "brake"}, (-0.25, 0.25, 1.0)),
        ({"unbound": "throttle"}, (-0.25, 0.0, 0.0)),
        ({"combined_pedals": True}, (-0.25, 0.0, 0.5)),
        ({"relative_steering": True}, (-0.5, 0.25, 0.0)),
    ],
)
def test_bindings_show_in_the_drivers_inputs(start, quirk, asked):
    home, _, hold = start(**quirk)
    hold(2.0, 0.25, 0.25, 0.0)
    seen = [read(home, name) for name in ("userSteer", "userThrottle", "userBrake")]
    assert seen == pytest.approx(asked)


def test_game_obeys_real_keys_and_leaves_its_files(display, tmp_path):
    def xdotool(*words):
        subprocess.run(["xdotool", *words], check=True)

    with running_game(tmp_path, road_m=500, ctrl_f9=True) as game:
        home = game.home
        game.do("put_at", 200)
        there = game.state()
        game.do("put_at", 30)
        place = ";".join(map(str, (*there["position"], there["turns"] * math.tau, 0)))
        xdotool("key", "0", "grave", "type", f"goto {place}")
        xdotool("key", "Return", "grave", "F9", "ctrl+F9", "6", "Pause")
        state = game.wait_until(lambda state: state["paused"])
        assert state["commands"] == [f"goto {place}"]
        assert (state["teleports"], state["camera"]) == (1, "bumper")
        assert state["along"] == pytest.approx(there["along"])
        assert state["heading"] == pytest.approx(0, abs=1e-3)

        played, rendered = read(home, "time"), read(home, "renderTime")
        game.do("steal_focus")
        xdotool("key", "Pause")
        assert game.wait_until(lambda state: state["stray_keys"])["paused"]
        assert read(home, "time") == played
        assert read(home, "renderTime") > rendered
        home.config_cfg.write_text("edited too early")
    assert 'uset g_console "1"' in home.config_cfg.read_text()
    assert not (home.shared_memory / "SCSTelemetry").exists()
