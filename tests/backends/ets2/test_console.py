from contextlib import closing, contextmanager, suppress

import pytest

from avgym.backends.ets2.console import Console, ConsoleError
from avgym.backends.ets2.controls import control_spec
from avgym.backends.ets2.start_points import StartPoint
from avgym.backends.ets2.telemetry import Telemetry
from avgym.backends.realtime.control.controller import Controller, NotSentError
from tests.backends.ets2.games import real_time_game, simulated_game


@contextmanager
def scene_in(running):
    """The game, its controller, and a teleport to a point 900 m along the road."""
    with (
        running as (game, settings),
        closing(Telemetry(settings.ets2.shared_memory)) as telemetry,
        Controller(control_spec(settings.ets2)) as controller,
    ):
        game.do("put_at", 900)
        game.next_state()
        point = StartPoint.at(telemetry.read())
        game.do("put_at", 30)
        game.next_state()
        rainy = settings.ets2.model_copy(update={"weather": "rain", "hour": 9})
        console = Console(rainy, controller, telemetry)
        yield game, controller, lambda: console.teleport(point)


@pytest.fixture
def scene(request, tmp_path):
    with scene_in(simulated_game(tmp_path, **getattr(request, "param", {}))) as scene:
        yield scene


def assert_ready_at_the_point(game):
    state = game.wait_until(lambda state: state["camera"] == "bumper")
    assert state["along"] == pytest.approx(900, abs=2)
    assert (state["offset"], state["heading"]) == pytest.approx((0, 0), abs=0.02)
    assert (state["weather"], state["hour"], state["console"]) == ("rain", 9, False)
    assert state["stray_keys"] == 0


def test_real_keys_teleport_the_truck(display, tmp_path):
    with scene_in(real_time_game(tmp_path)) as (game, _, go):
        arrived = None
        while arrived is None:
            # Keys are held back while the display is slow to answer, and a reset then starts again.
            with suppress(NotSentError):
                arrived = go()
        assert arrived
        assert_ready_at_the_point(game)


@pytest.mark.parametrize("scene", [{"ctrl_f9": True}], indirect=True)
def test_the_profile_says_which_key_drops_the_truck_and_no_gear_is_shifted(scene):
    game, _, go = scene
    assert go()
    assert_ready_at_the_point(game)
    assert (game.state()["keys"].count("f9"), game.state()["gears_down"]) == (1, 0)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [({"console": False}, "did not open"), ({"latin_layout": False}, "Latin")],
    indirect=["scene"],
)
def test_no_letter_is_typed_unless_the_console_can_take_it(scene, cause):
    game, _, go = scene
    with pytest.raises(ConsoleError, match=cause):
        go()
    state = game.next_state()
    assert (state["trailer_attached"], state["engine_on"]) == (True, True)
    assert (state["console"], state["menu"], state["camera"]) == (False, False, "bumper")


def test_a_console_that_was_left_open_is_noticed(scene):
    game, _, go = scene
    game.desktop.tap("grave", "x")
    assert game.next_state()["console"]
    assert go()
    assert_ready_at_the_point(game)
    assert game.state()["trailer_attached"]


@pytest.mark.parametrize("scene", [{"ignore_goto": True}], indirect=True)
def test_a_truck_left_beside_the_point_has_not_arrived(scene):
    game, _, go = scene
    game.do("put_at", 900, 2.0)
    game.next_state()
    assert not go()
    assert not game.wait_until(lambda state: state["camera"] == "bumper")["console"]


def test_a_teleport_cut_short_by_a_lost_focus_can_be_done_again(scene, monkeypatch):
    game, controller, go = scene

    def type_half(text):
        if not text:
            return
        Controller.type(controller, text[:5])
        game.do("steal_focus")
        Controller.type(controller, text[5:])

    with monkeypatch.context() as patch, pytest.raises(NotSentError):
        patch.setattr(controller, "type", type_half)
        go()
    game.do("give_focus")
    assert go()
    assert_ready_at_the_point(game)
