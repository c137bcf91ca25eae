import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from avgym.backends.desktop.interface import WindowLostError
from avgym.backends.desktop.linux import LinuxDesktop
from avgym.backends.realtime.capture import Capture
from avgym.errors import AvgymError
from tests.display import virtual_display, x_server

xproto = pytest.importorskip("xcffib.xproto")

desktop = LinuxDesktop()
TITLE = "Euro Truck Simulator 2"


def noise(width=400, height=300):
    return np.random.default_rng(width).integers(0, 256, (height, width, 4), np.uint8)


def shows_what_is_painted(window, game, width=400, height=300):
    game.paint(picture := noise(width, height))
    return np.array_equal(window.grab()[..., :3], picture[..., :3])


def colour_of(window):
    return int.from_bytes(window.grab()[5, 5, :3].tobytes(), "little")


def shared_segments(pid):
    return Path(f"/proc/{pid}/maps").read_text().count("avgym-capture")


def test_a_tab_or_folder_named_after_the_game_is_not_the_game(make, keep):
    make(f"{TITLE} - Firefox", (900, 700))
    make(TITLE, (900, 700)).set("WM_CLASS", "STRING", b"org.gnome.Nautilus\0Nautilus\0")
    make(TITLE, (10, 10))
    with pytest.raises(WindowLostError, match=r"Start the game.*Firefox.*window_title"):
        desktop.find_window(TITLE)
    make(TITLE, colour=0x123456)
    assert colour_of(keep(desktop.find_window(TITLE))) == 0x123456


@pytest.mark.parametrize("encoding", ["latin1", "utf-8"])
def test_the_old_title_property_is_read(make, keep, encoding):
    make(None, colour=0x123456).set("WM_NAME", "STRING", "Café".encode(encoding))
    assert colour_of(keep(desktop.find_window("Café"))) == 0x123456


def test_the_game_is_found_inside_a_frame_that_copies_its_title(make, keep):
    frame = make(TITLE, (500, 400))
    game = make(TITLE, parent=frame, border_px=3)
    game.move(10, 30)
    window = keep(desktop.find_window(TITLE))
    window.grab()
    make("cover", (800, 800))
    frame.move(-200, -100)
    assert shows_what_is_painted(window, game)
    frame.show(False)
    assert window.grab() is None


@pytest.mark.parametrize("missing", [(), ("-extension", "MIT-SHM")])
def test_grab_gives_the_windows_own_pixels_wherever_it_goes(make, keep, monkeypatch, missing):
    with virtual_display(*missing) as name:
        monkeypatch.setenv("DISPLAY", name)
        game, window = make(TITLE), keep(desktop.find_window(TITLE))
        assert shows_what_is_painted(window, game)
        make("cover", (1600, 1200), 0xFF0000)
        for place in [(300, 200), (-150, -100), (1500, 1100)]:
            game.move(*place)
            assert shows_what_is_painted(window, game)
        for size in [(1921, 1301), (333, 77)]:
            game.resize(*size)
            assert shows_what_is_painted(window, game, *size)
        game.show(False)
        assert window.grab() is None
        game.show(True)
        assert shows_what_is_painted(window, game, 333, 77)


def test_grab_works_without_composite(make, keep, monkeypatch):
    with virtual_display("-extension", "Composite") as name:
        monkeypatch.setenv("DISPLAY", name)
        game, window = make(TITLE), keep(desktop.find_window(TITLE))
        game.move(50, 60)
        assert shows_what_is_painted(window, game)


def test_a_minimised_window_that_stays_mapped_is_hidden(make, keep):
    game = make(TITLE)
    game.set("_NET_WM_STATE", "ATOM", [game.atom("_NET_WM_STATE_HIDDEN")])
    assert keep(desktop.find_window(TITLE)).grab() is None


def test_a_closed_window_is_lost(make, keep):
    game, window = make(TITLE), keep(desktop.find_window(TITLE))
    window.grab()
    game.destroy()
    for method in (window.grab, window.has_focus, window.activate):
        with pytest.raises(WindowLostError, match="has closed"):
            method()


def test_focus_counts_on_a_child_but_not_on_the_frame(make, keep):
    frame = make(None)
    child = make(None, parent=make(TITLE, parent=frame))
    window = keep(desktop.find_window(TITLE))
    for holder, focused in [(child, True), (frame, False), (make("editor"), False)]:
        holder.focus()
        assert window.has_focus() is focused


def test_activating_shows_raises_and_focuses(make, keep):
    frame = make(None)
    make(TITLE, parent=frame).show(False)
    make("editor").focus()
    window = keep(desktop.find_window(TITLE))
    window.activate()
    assert window.has_focus()
    assert frame.core.QueryTree(frame.root).reply().children[-1] == frame.id


def test_activating_asks_a_window_manager_while_it_lives(make, keep):
    game, manager = make(TITLE), make(None)
    active, root = manager.atom("_NET_ACTIVE_WINDOW"), manager.root
    mask = [xproto.EventMask.SubstructureRedirect]
    manager.core.ChangeWindowAttributes(root, xproto.CW.EventMask, mask)
    manager.set("_NET_SUPPORTING_WM_CHECK", "WINDOW", [manager.id], root)
    manager.set("_NET_SUPPORTED", "ATOM", [active], root)
    window = keep(desktop.find_window(TITLE))
    window.activate()
    manager.sync()
    request = manager.connection.poll_for_event()
    assert (request.window, request.type, window.has_focus()) == (game.id, active, False)
    manager.destroy()
    window.activate()
    assert window.has_focus()


def test_shared_memory_is_freed_after_resizes_and_a_kill(make, keep, monkeypatch):
    with x_server() as (name, server):
        monkeypatch.setenv("DISPLAY", name)
        game, window = make(TITLE), keep(desktop.find_window(TITLE))
        for width in range(400, 500, 10):
            game.resize(width, 300)
            window.grab()
        assert shared_segments(server.pid) == 1
        script = (
            "import os; from avgym.backends.desktop.system import desktop\n"
            f"window = desktop().find_window({TITLE!r}); window.grab(); os.kill(os.getpid(), 9)"
        )
        assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
        window.close()
        deadline_s = time.monotonic() + 30
        while shared_segments(server.pid) and time.monotonic() < deadline_s:
            time.sleep(0.02)
        assert shared_segments(server.pid) == 0


def test_a_dead_server_is_a_clear_error(make, keep, monkeypatch):
    with x_server() as (name, server):
        monkeypatch.setenv("DISPLAY", name)
        make(TITLE)
        window, keyboard, watch = map(
            keep, (desktop.find_window(TITLE), desktop.keyboard(), desktop.watch_keys())
        )
        capture = keep(Capture(lambda: desktop.find_window(TITLE), 320))
        capture.fresh(30)
        server.terminate()
        server.wait()
        calls = [window.grab, window.has_focus, window.activate, watch.pressed]
        for call in [*calls, lambda: keyboard.hold("a", True), lambda: capture.fresh(30)]:
            with pytest.raises(WindowLostError, match=f"display '{name}' has closed"):
                call()


def test_a_stalled_server_holds_up_neither_a_shot_nor_closing(make, monkeypatch):
    with x_server() as (name, server):
        monkeypatch.setenv("DISPLAY", name)
        make(TITLE)
        capture = Capture(lambda: desktop.find_window(TITLE), 320)
        before = capture.fresh(30)
        server.send_signal(signal.SIGSTOP)
        os.waitpid(server.pid, os.WUNTRACED)
        try:
            stalled_s = time.monotonic()
            shot = capture.fresh(0.05)
            capture.close()
        finally:
            server.send_signal(signal.SIGCONT)
    assert before.grabbed_s <= shot.grabbed_s < stalled_s
    assert shot.frame[0, 0].tolist() == [0x20, 0x40, 0x60]


@pytest.mark.parametrize(("name", "cause"), [("", "DISPLAY is not set"), ("é", "cannot be opened")])
def test_no_display_is_a_clear_error(monkeypatch, name, cause):
    monkeypatch.setenv("DISPLAY", name)
    with pytest.raises(AvgymError, match=cause):
        desktop.check_display()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xcffib", None)
    with pytest.raises(AvgymError, match=r"pip install 'avgym\[game\]'"):
        desktop.find_window(TITLE)
