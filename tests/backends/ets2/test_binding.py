"""Every way to bind the axes wrongly, against a game that is only a function of its axes."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from avgym.backends.desktop import system
from avgym.backends.ets2.doctor import bind_guide, binding
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.truck import USED_BYTES, decode
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Status

FRAME_S = 0.05


class FakeGame:
    """Both controller and telemetry. A frame passes at each wait."""

    def __init__(self, mix, relative):
        self.mix, self.relative = mix, relative
        self.sent, self.now_s, self.focused = [(0.0, 0.0, 0.0)], 0.0, True
        self.truck = replace(decode(bytes(USED_BYTES))[0], active=True)
        self.frame()

    def frame(self, _=None):
        self.now_s += FRAME_S
        steer, throttle, brake = self.mix(*self.sent[-1])
        if self.relative:
            steer = self.truck.user_steer + 0.4 * steer * FRAME_S
        self.truck = replace(
            self.truck,
            render_us=round(self.now_s * 1e6),
            user_steer=steer,
            game_steer=(self.truck.game_steer + steer) / 2,
            user_throttle=throttle,
            user_brake=brake,
        )

    def send(self, *axes):
        self.sent.append(axes)
        return self.status()

    def release(self):
        return self.send(0.0, 0.0, 0.0)

    def status(self):
        return Status(self.focused, False, False)

    def read(self):
        return self.truck

    def silent_s(self):
        return 0.0

    def close(self):
        pass

    activate = close


@pytest.fixture
def fake_game(monkeypatch):
    def make(mix=lambda *axes: axes, relative=False):
        made = FakeGame(mix, relative)
        monkeypatch.setattr(clock, "wait", made.frame)
        monkeypatch.setattr(clock, "now", lambda: made.now_s)
        monkeypatch.setattr(system, "desktop", lambda: SimpleNamespace(find_window=lambda _: made))
        monkeypatch.setattr(bind_guide, "Telemetry", lambda _: made)
        return made

    return make


COMBINED = "Throttle and brake are combined on one axis. Give each its own, in Normal mode."
WIRINGS = [
    (lambda s, t, b: (s, t, b), []),
    (lambda s, t, b: (s * abs(s), t, b), []),
    (lambda s, t, b: (0, t, b), ["The steering axis is not bound."]),
    (lambda s, t, b: (s, 0, b), ["The throttle axis is not bound."]),
    (lambda s, t, b: (s, t, 0), ["The brake axis is not bound."]),
    (lambda s, t, b: (-s, t, b), ["The steering axis is inverted."]),
    (lambda s, t, b: (s, 1 - t, b), ["The throttle axis is inverted."]),
    (lambda s, t, b: (s, t, 1 - b), ["The brake axis is inverted."]),
    (lambda s, t, b: (s, b, t), ["Throttle and brake are swapped."]),
    (lambda s, t, b: (s, max(2 * t - 1, 0), max(1 - 2 * t, 0)), [COMBINED]),
    (lambda s, t, b: (s, max(1 - 2 * b, 0), max(2 * b - 1, 0)), [COMBINED]),
    (lambda s, t, b: (s, max(t - b, 0), max(b - t, 0)), [COMBINED]),
    (lambda s, t, b: (s, (1 + t) / 2, b), ["The throttle reads 50% when released."]),
    (
        lambda s, t, b: (t, max(s, 0), b),
        [
            "The steering axis works the game's throttle.",
            "The throttle axis works the game's steering.",
        ],
    ),
]


@pytest.mark.parametrize(("mix", "faults"), WIRINGS)
def test_each_wiring_is_named(fake_game, mix, faults):
    game = fake_game(mix)
    response = binding.probe(game, game)
    assert (binding.binding_faults(response) or binding.direction_faults(response)) == faults
    assert not response.relative
    assert game.sent[-1] == (0, 0, 0)


@pytest.mark.parametrize("wheel", [0.0, 0.6])
def test_relative_steering_is_no_other_fault_and_the_wheel_is_put_back(fake_game, wheel):
    game = fake_game(relative=True)
    game.truck = replace(game.truck, user_steer=wheel, game_steer=wheel)
    response = binding.probe(game, game)
    assert response.relative
    assert binding.binding_faults(response) + binding.direction_faults(response) == []
    assert game.truck.user_steer == pytest.approx(wheel, abs=0.05)


def test_pedals_are_only_tapped_and_the_brake_never_alone(fake_game):
    game = fake_game()
    binding.probe(game, game)
    assert sum(throttle > 0 for _, throttle, _ in game.sent) * FRAME_S <= 0.15
    assert all(throttle for _, throttle, brake in game.sent if brake)


@pytest.mark.parametrize("state", [{"paused": True}, {"speed_mps": 9.0}, {"active": False}])
def test_no_axis_moves_unless_the_truck_stands_in_a_running_game(fake_game, state):
    game = fake_game()
    game.truck = replace(game.truck, **state)
    with pytest.raises(binding.CannotProbeError):
        binding.probe(game, game)
    assert set(game.sent) == {(0, 0, 0)}


def test_the_guide_wiggles_one_axis_at_a_time_and_only_in_the_menu(fake_game):
    game, said, wiggled = fake_game(), [], []
    answers = iter(["", "", "n", "", "y", "", "", "", ""])

    def ask(_):
        if moved := {n for axes in game.sent for n, value in enumerate(axes) if abs(value) > 0}:
            assert max(abs(value) for axes in game.sent for value in axes) > 0.95
            assert game.sent[-1] == (0, 0, 0)
            wiggled.append(moved)
        game.sent[:] = [(0.0, 0.0, 0.0)]
        game.truck = replace(game.truck, paused=any("drive off" in line for line in said))
        return next(answers)

    bind_guide.bind_axes(game, Ets2Settings(), said.append, ask)
    assert wiggled == [{0}, {0}, {1}, {2}]
    assert next(answers, None) is None
