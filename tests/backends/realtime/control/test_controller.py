import logging
import os
import signal
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from avgym.backends.ets2.controls import control_spec
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.realtime.control import controller as client
from avgym.backends.realtime.control import launch, messages
from avgym.backends.realtime.control.controller import Controller, NotSentError, is_running, stop
from avgym.errors import AvgymError
from tests.backends.realtime.control.two_windows import TwoWindows, until
from tests.display import x_server

ZERO, DRIVING = (0, 0, 0), (0.5, 0.25, 0)
# From linux/input-event-codes.h.
W, A, S, D, MINUS, SHIFT, CTRL, F9 = 17, 30, 31, 32, 12, 42, 29, 67
AGENT = """
import sys, time
from avgym.backends.realtime.control.controller import Controller, ControlSpec
controller = Controller({spec!r})
while not controller.send(0.5, 0.25, 0).starved or sys.argv[1] == "killed":
    time.sleep(0.01)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its name is too long for a socket's address."""
    folder = tmp_path_factory.mktemp("control") / ("long" * 30)
    (folder / "SCS").mkdir(parents=True)
    (folder / "SCS/SCSControls").write_bytes(bytes(342))
    return folder


@pytest.fixture(scope="module")
def spec(folder):
    """One process serves test after test, each on a new display, as it does run after run."""
    spec = control_spec(Ets2Settings(controller="plugin", shared_memory=folder))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_RUNTIME_DIR", str(folder))
        yield spec
        stop(spec)


@pytest.fixture
def axes(folder):
    return lambda: struct.unpack_from("<3f", (folder / "SCS/SCSControls").read_bytes(), 118)


@pytest.fixture
def windows(display, spec):
    with closing(TwoWindows(spec.window_title)) as windows:
        yield windows


@pytest.fixture
def controller(spec, windows):
    with Controller(spec) as controller:
        yield controller


def process_id(spec):
    with closing(launch.connect(spec)) as link:
        return link.peer_pid()


def drive(controller, axes):
    until(lambda: controller.send(*DRIVING) and axes() == DRIVING)


def person_taps(key):
    subprocess.run(["xdotool", "key", key], check=True)


def test_axes_are_clipped_and_closing_releases_them_but_keeps_the_process(controller, spec, axes):
    until(lambda: controller.send(-3, 2, 0.5) and axes() == (-1, 1, 0.5))
    with pytest.raises(AvgymError, match="finite"):
        controller.send(float("nan"), 1, 0)
    assert axes() == ZERO
    drive(controller, axes)
    controller.close()
    assert axes() == ZERO
    assert is_running(spec)
    assert messages.place(spec, "socket").stat().st_mode & 0o777 == 0o600
    assert messages.place(spec, "socket").parent.stat().st_mode & 0o777 == 0o700


def test_nothing_is_sent_without_the_focus(controller, windows, axes):
    drive(controller, axes)
    windows.focus(windows.other)
    assert not controller.status().focused
    assert axes() == ZERO
    assert not controller.send(*DRIVING).focused
    assert axes() == ZERO
    with pytest.raises(NotSentError, match="focus"):
        controller.type("goto")
    assert windows.presses(windows.other) == []
    windows.focus(windows.game)
    drive(controller, axes)


def test_own_keys_arrive_and_are_not_taken_for_a_person(controller, windows):
    controller.type("wa_sd")
    controller.press("Control_L", "F9")
    assert windows.presses(windows.game) == [W, A, SHIFT, MINUS, S, D, CTRL, F9]
    assert windows.keys_down() == 0
    assert not controller.status().person_driving


@pytest.mark.parametrize("event", ["focus", "hotkey", "process killed"])
def test_held_keys_are_lifted_midway(controller, spec, windows, monkeypatch, event):
    monkeypatch.setattr(client, "PRESS_S", 600.0)
    with ThreadPoolExecutor() as pool:
        pressing = pool.submit(controller.press, "Control_L", "F9")
        until(lambda: windows.keys_down() == 2)
        if event == "focus":
            windows.focus(windows.other)
        elif event == "hotkey":
            person_taps(spec.hotkey)
        else:
            os.kill(process_id(spec), signal.SIGKILL)
        assert isinstance(pressing.exception(), NotSentError)
    assert windows.keys_down() == 0


@pytest.mark.parametrize("key", ["s", "Left", "End"])
def test_person_takes_over_and_hands_back(controller, axes, key):
    drive(controller, axes)
    person_taps(key)
    assert controller.status().person_driving
    assert axes() == ZERO
    assert controller.send(*DRIVING).person_driving
    assert axes() == ZERO
    with pytest.raises(NotSentError, match="End"):
        controller.press("F9")
    controller.status()
    person_taps("End")
    assert not controller.status().person_driving
    drive(controller, axes)


def test_typing_in_another_window_is_no_take_over(controller, windows):
    windows.focus(windows.other)
    person_taps("w")
    assert not controller.status().person_driving


def test_new_run_has_its_own_keys_and_title_and_no_old_take_over(controller, spec, windows, axes):
    before = process_id(spec)
    controller.hand_over()
    assert controller.status().person_driving
    controller.close()
    windows.focus(windows.other)
    with Controller(replace(spec, window_title="Editor", hotkey="F8")) as second:
        drive(second, axes)
        person_taps("F8")
        assert second.status().person_driving
    assert process_id(spec) == before


def test_the_hotkey_in_another_window_does_not_hand_back(controller, axes, windows):
    drive(controller, axes)
    person_taps("End")
    windows.focus(windows.other)
    assert not controller.status().focused
    person_taps("End")
    windows.focus(windows.game)
    assert controller.status().person_driving


def test_game_may_close_and_start_again(controller, spec, windows, axes):
    drive(controller, axes)
    windows.destroy(windows.game)
    assert not controller.status().focused
    assert axes() == ZERO
    windows.focus(windows.open(spec.window_title))
    drive(controller, axes)


def test_second_driver_is_refused_but_may_ask(controller, spec, axes):
    drive(controller, axes)
    with Controller(spec) as second:
        assert second.status().focused
        with pytest.raises(AvgymError, match=f"process {os.getpid()}.*Stop it"):
            second.send(-1, 0, 1)
        controller.close()
        drive(second, axes)


def test_visitor_from_another_display_does_not_disturb_the_driver(controller, spec, windows, axes):
    drive(controller, axes)
    with x_server() as (name, _), pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", name)
        Controller(spec).close()
    controller.press("F9")
    assert windows.presses(windows.game) == [F9]


@pytest.mark.parametrize("fate", ["hung", "killed"])
def test_watchdog_releases_when_the_agent_fails(spec, windows, axes, fate):
    with subprocess.Popen([sys.executable, "-c", AGENT.format(spec=spec), fate]) as agent:
        try:
            until(lambda: axes() == DRIVING)
            agent.send_signal(signal.SIGSTOP if fate == "hung" else signal.SIGKILL)
            until(lambda: axes() == ZERO)
            agent.send_signal(signal.SIGCONT)
            # The hung agent ends by itself only if it is told that it starved.
            assert agent.wait(30) == (0 if fate == "hung" else -signal.SIGKILL)
        finally:
            agent.kill()


def test_stalled_display_stalls_neither_sends_nor_the_watchdog(spec, display, axes, monkeypatch):
    with x_server() as (name, server):
        monkeypatch.setenv("DISPLAY", name)
        with closing(TwoWindows(spec.window_title)), Controller(spec) as controller:
            drive(controller, axes)
            server.send_signal(signal.SIGSTOP)
            try:
                until(lambda: axes() == ZERO)
                until(lambda: not controller.send(*DRIVING).focused)
                assert axes() == ZERO
                with pytest.raises(NotSentError, match="does not answer"):
                    controller.press("F9")
            finally:
                server.send_signal(signal.SIGCONT)
            drive(controller, axes)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_failed_process_is_replaced_and_the_person_keeps_control(
    controller, spec, axes, caplog, how
):
    controller.hand_over()
    before = process_id(spec)
    os.kill(before, how)
    with caplog.at_level(logging.WARNING, "avgym"):
        until(lambda: controller.send(*DRIVING).person_driving and caplog.text)
    assert "control process stopped" in caplog.text
    assert axes() == ZERO
    assert process_id(spec) != before


def test_closing_zeros_what_a_killed_process_left(controller, spec, axes):
    drive(controller, axes)
    with closing(launch.connect(spec)) as link:
        link.end_peer(False, 5)
    controller.close()
    assert axes() == ZERO
    assert not is_running(spec)


def test_stopping_releases_first_and_racing_starts_share_one_process(controller, spec, axes):
    drive(controller, axes)
    stop(spec)
    assert axes() == ZERO
    assert not is_running(spec)
    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(process_id, [spec] * 3))) == 1


def test_packet_that_is_not_json_ends_only_its_own_link(controller, spec, axes):
    with closing(launch.connect(spec)) as link:
        link.send(b"\x80\x04K\x01.")
        assert link.receive(30) == b""
    drive(controller, axes)


def test_bad_specs_get_one_line(spec, windows, monkeypatch):
    with pytest.raises(AvgymError, match=r"hotkey.*Did you mean 'Scroll_Lock'"):
        Controller(replace(spec, hotkey="ScrollLock"))
    with pytest.raises(AvgymError, match=r"^Cannot load the axes 'absent:Axes'.*$"):
        Controller(replace(spec, axes="absent:Axes"))
    monkeypatch.delenv("DISPLAY")
    with pytest.raises(AvgymError, match="DISPLAY is not set"):
        Controller(spec)
