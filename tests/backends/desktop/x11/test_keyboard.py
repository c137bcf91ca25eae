"""What is typed is read back with Xlib, as a game would read it."""

import ctypes
import subprocess

import pytest

from avgym.backends.desktop.linux import LinuxDesktop
from avgym.errors import AvgymError

xproto = pytest.importorskip("xcffib.xproto")
xkb = pytest.importorskip("xcffib.xkb")

desktop = LinuxDesktop()
TEXT = "goto -12.5;48;5121.75 g_set_time Zy@"


def set_layout(*options):
    subprocess.run(["setxkbmap", *options], check=True)


def tap(keyboard, *keys):
    for key in keys:
        keyboard.hold(key, True)
        keyboard.hold(key, False)


@pytest.fixture
def editor(make):
    window = make("editor")
    # Only then do its events say which layout was active.
    window.connection(xkb.key).UseExtension(1, 0).reply()
    window.core.ChangeWindowAttributes(window.id, xproto.CW.EventMask, [xproto.EventMask.KeyPress])
    window.focus()
    return window


def typed(editor):
    editor.sync()
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(xlib.XOpenDisplay(None))
    text, keysym, spent = "", ctypes.c_ulong(), ctypes.c_uint()
    for event in iter(editor.connection.poll_for_event, None):
        if isinstance(event, xproto.KeyPressEvent):
            xlib.XkbLookupKeySym(
                display, event.detail, event.state, ctypes.byref(spent), ctypes.byref(keysym)
            )
            text += chr(keysym.value) if keysym.value <= 0xFF else ""
    xlib.XCloseDisplay(display)
    return text


@pytest.fixture
def keyboard(keep):
    # A key that is held while the machine is busy would otherwise repeat.
    from avgym.backends.desktop.x11.display import Display

    core = keep(Display()).core
    core.ChangeKeyboardControlChecked(xproto.KB.AutoRepeatMode, [0]).check()
    return keep(desktop.keyboard())


@pytest.mark.parametrize("layout", ["us", "de", "fr"])
def test_text_arrives_on_any_layout_with_or_without_caps_lock(editor, keyboard, layout):
    set_layout(layout)
    tap(keyboard, *map(desktop.key_for, TEXT), "Caps_Lock")
    assert editor.core.QueryPointer(editor.root).reply().mask == xproto.ModMask.Lock
    tap(keyboard, *map(desktop.key_for, TEXT))
    assert typed(editor) == 2 * TEXT


def test_the_active_one_of_several_layouts_is_used(editor, keyboard, keep):
    set_layout("us,de,ru", "-option", "grp:sclk_toggle")
    tap(keyboard, "ISO_Next_Group", *map(desktop.key_for, TEXT), "ISO_Next_Group")
    assert typed(editor) == TEXT
    with pytest.raises(AvgymError, match="No key gives 'g'"):
        keyboard.hold("g", True)
    watch = keep(desktop.watch_keys())
    tap(keyboard, "Cyrillic_tse")
    assert "w" in watch.pressed()


def test_key_codes_are_the_kernels(display):
    shift, right_alt, q, minus, comma, grave, f9 = 42, 100, 16, 12, 51, 41, 67
    assert [desktop.key_codes(key) for key in ("underscore", "F9")] == [[shift, minus], [f9]]
    set_layout("de")
    assert [desktop.key_codes(key) for key in ("semicolon", "at")] == [
        [shift, comma],
        [right_alt, q],
    ]
    set_layout("fr")
    assert [desktop.key_codes(key) for key in ("a", "grave")] == [[q], [grave]]


def test_a_tap_between_two_looks_is_seen_once_even_under_a_grab(editor, keep):
    watch = keep(desktop.watch_keys())
    assert editor.core.GrabKeyboard(False, editor.id, 0, 1, 1).reply().status == 0
    subprocess.run(["xdotool", "key", "--delay", "0", "Scroll_Lock", "Up"], check=True)
    assert watch.pressed() == {"Scroll_Lock", "Up"}
    assert watch.pressed() == set()


def test_held_keys_are_seen_until_closing_releases_them(keyboard, keep):
    keyboard.hold("A", True)
    tap(keyboard, "B")
    watch = keep(desktop.watch_keys())
    assert watch.pressed() == watch.pressed() == {"Shift_L", "a"}
    keyboard.close()
    watch.pressed()
    assert watch.pressed() == set()


def test_bad_keys_are_named(keyboard):
    with pytest.raises(AvgymError, match="Did you mean 'Scroll_Lock'"):
        keyboard.hold("ScrollLock", True)
    with pytest.raises(AvgymError, match="cannot be typed"):
        desktop.key_for("ж")
