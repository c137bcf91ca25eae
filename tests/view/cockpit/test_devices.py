import ctypes
from pathlib import Path

import pygame
import pytest

from avgym.errors import AvgymError
from avgym.view.cockpit.input_devices import InputDevices, open_devices
from avgym.view.cockpit.keyboard import Keyboard

FRAME_S = 1 / 60
GAMEPAD, WHEEL = 1, 2


def key(kind, scancode=0, key=0):
    return pygame.Event(kind, scancode=scancode, key=key)


class Plugged:
    """One of SDL's virtual joysticks, whose events take the path that a real one's do."""

    def __init__(self, kind, inputs):
        maps = Path("/proc/self/maps")
        found = [w for w in maps.read_text().split() if "libSDL2-2" in w] if maps.exists() else []
        if not found:
            pytest.skip("SDL's library was not found")
        self.sdl, self.inputs = ctypes.CDLL(found[0]), inputs
        self.sdl.SDL_JoystickOpen.restype = ctypes.c_void_p
        self.index = self.sdl.SDL_JoystickAttachVirtual(kind, 6, 15, 0)
        self.stick = ctypes.c_void_p(self.sdl.SDL_JoystickOpen(self.index))
        self.move({})

    def move(self, axes, press=None):
        for axis, value in axes.items():
            self.sdl.SDL_JoystickSetVirtualAxis(self.stick, axis, int(value * 32767))
        for _ in range(2):
            self.inputs.update(pygame.event.get(), FRAME_S)
        if press:
            self.inputs.update([key(pygame.KEYDOWN, key=press)], FRAME_S)
        return self.inputs.now

    def unplug(self):
        self.sdl.SDL_JoystickDetachVirtual(self.index)
        return self.move({})


@pytest.mark.parametrize("rate", [20, 144])
def test_a_held_key_ramps_at_the_same_pace_at_any_frame_rate(rate):
    keyboard = Keyboard()
    keyboard.read([key(pygame.KEYDOWN, pygame.KSCAN_LEFT)], 0.0)
    steers = [keyboard.read([], 1 / rate)[0] for _ in range(2 * rate)]
    assert steers[rate // 4 - 1] == pytest.approx(-0.26)
    assert steers[-1] == -1
    keyboard.read([key(pygame.KEYUP, pygame.KSCAN_LEFT)], 0.0)
    assert [keyboard.read([], 1 / rate) for _ in range(rate)][-1] == (0, 0)


def test_the_brake_wins_and_keys_are_let_go_with_the_focus():
    keyboard = Keyboard()
    both = [key(pygame.KEYDOWN, code) for code in (pygame.KSCAN_S, pygame.KSCAN_W)]
    assert keyboard.read(both, 1.0) == (0, -1)
    assert keyboard.read([pygame.Event(pygame.WINDOWFOCUSLOST)], 1.0) == (0, 0)


def test_a_tap_between_two_steps_counts_once():
    inputs = InputDevices([Keyboard()])
    inputs.update([key(kind, pygame.KSCAN_D) for kind in (pygame.KEYDOWN, pygame.KEYUP)], FRAME_S)
    inputs.update([], 0.08)
    assert inputs.now == (0, 0)
    steer, _ = inputs.take()
    assert steer.touched and steer.value > 0
    assert inputs.take()[0] == (0, False)


def test_a_gamepad_drives_from_being_plugged_in_until_it_is_pulled_out(sdl):
    pad = Plugged(GAMEPAD, InputDevices(open_devices()))
    assert pad.move({0: 0.1, 4: -1, 5: -1}) == (0, 0)
    assert pad.move({0: -1, 5: 1}) == pytest.approx((-1, 1), abs=0.01)
    steer, pedal = pad.move({0: 0.5, 4: 1})
    assert 0.1 < steer < 0.25 and pedal == pytest.approx(-1, abs=0.01)
    assert pad.unplug() == (0, 0)


def test_a_wheel_is_set_up_once_and_found_again(sdl):
    rest, enter = {0: 0, 2: 1, 3: 1}, pygame.K_RETURN
    wheel = Plugged(WHEEL, InputDevices(open_devices()))
    assert wheel.move({0: 0.5, 2: -1, 3: -1}, pygame.K_j) == (0, 0)
    wheel.move(rest, enter)
    wheel.move(rest, enter)
    assert "right" in wheel.inputs.prompt, "nothing moved, so it asks again"
    for pose in ({0: 0.4}, {2: -1}, {3: -1}):
        wheel.move(rest | pose, enter)
    assert wheel.inputs.prompt is None
    assert wheel.unplug() == (0, 0)

    wheel = Plugged(WHEEL, InputDevices(open_devices()))
    assert wheel.move({}) == (0, 0), "pedals that have not reported yet are not half way down"
    assert wheel.move(rest | {0: -0.2, 2: -1}) == pytest.approx((-0.5, 1), abs=0.01)
    assert wheel.move(rest | {3: -1}) == pytest.approx((0, -1), abs=0.01)


def test_a_spoilt_wheel_file_is_a_warning(sdl, tmp_path, caplog):
    (tmp_path / "w.toml").write_text("steer = 3")
    open_devices()
    assert "Press J" in caplog.text


def test_a_device_of_ones_own(sdl, tmp_path):
    (file := tmp_path / "own.py").write_text(
        "class Own:\n    def read(self, events, elapsed_s): return 3, -0.5\n"
        "class Mute:\n    def read(self, events, elapsed_s): pass\n"
    )
    inputs = InputDevices(open_devices([f"{file}:Own"]))
    inputs.update([], FRAME_S)
    assert inputs.now == (1, -0.5)
    with pytest.raises(AvgymError, match=r"Mute\.read gave None"):
        InputDevices(open_devices([f"{file}:Mute"])).update([], FRAME_S)
