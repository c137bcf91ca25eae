"""What `experiments.uinput_kernel` runs in its guest: our devices, read back through the kernel.

The expected numbers come from linux/input.h, linux/input-event-codes.h and linux/joystick.h.
"""

import fcntl
import os
import platform
import select
import signal
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from avgym.backends.desktop.uinput import Joystick, check_uinput
from avgym.backends.realtime.control import launch
from avgym.backends.realtime.control.controller import Controller, ControlSpec, stop
from avgym.errors import AvgymError
from tests.backends.realtime.control.two_windows import TwoWindows, until
from tests.display import virtual_display

EV_SYN, EV_KEY, EV_ABS = 0, 1, 3
X, Y, Z, RZ = 0, 1, 2, 5
W, MINUS, SEMICOLON, ENTER, SHIFT, CTRL, F9 = 17, 12, 39, 28, 42, 29, 67
EVIOCGBIT, EVIOCGABS = 0x80604520, 0x80184540
JS_AXIS = 2
NOBODY = 65534
PATIENCE_S = 30
SDL_PROBE = """
import pygame
pygame.joystick.init()
sticks = [pygame.joystick.Joystick(i) for i in range(pygame.joystick.get_count())]
print([(stick.get_name(), stick.get_numaxes(), stick.get_numbuttons()) for stick in sticks])
"""

Event = tuple[int, int, int]


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"FAILED {what}: {found}, not {wanted}")
    print(f"ok {what}: {found}")


def nodes(name: str, kind: str) -> list[Path]:
    entries = Path("/sys/class/input").glob(f"{kind}*")
    return [entry for entry in entries if (entry / "device/name").read_text().strip() == name]


def open_node(name: str, kind: str = "event") -> int:
    (entry,) = nodes(name, kind)
    return os.open(f"/dev/input/{entry.name}", os.O_RDONLY)


def capabilities(node: int, kind: int) -> list[int]:
    bits = int.from_bytes(fcntl.ioctl(node, EVIOCGBIT + kind, bytes(96)), "little")
    return [code for code in range(bits.bit_length()) if bits >> code & 1]


def absinfo(node: int, axis: int) -> tuple[int, ...]:
    """Value, minimum, maximum, fuzz and flat."""
    return struct.unpack("6i", fcntl.ioctl(node, EVIOCGABS + axis, bytes(24)))[:5]


def waiting(node: int) -> bytes:
    return os.read(node, 24 * 1024) if select.select([node], [], [], 0)[0] else b""


def events(node: int) -> list[Event]:
    return list(struct.iter_unpack("16xHHi", waiting(node)))


def js_axes(node: int) -> dict[int, int]:
    found = struct.iter_unpack("4xhBB", waiting(node))
    return {number: value for value, kind, number in found if kind & JS_AXIS}


def udev_classes(name: str) -> list[str]:
    command = ["udevadm", "test-builtin", "input_id", str(nodes(name, "event")[0])]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return sorted(line for line in lines if line.startswith("ID_INPUT_"))


def check_rights() -> None:
    os.seteuid(NOBODY)
    try:
        check_uinput()
        advice = ""
    except AvgymError as error:
        advice = str(error)
    finally:
        os.seteuid(0)
    expect("a user without rights is given the udev rule", "uaccess" in advice, True)


def check_joystick() -> None:
    with closing(Joystick()) as joystick:
        node, js = open_node("avgym joystick"), open_node("avgym joystick", "js")
        expect("axes", capabilities(node, EV_ABS), [X, Y, Z, RZ])
        expect("buttons", capabilities(node, EV_KEY), [0x120, 0x121, 0x122, 0x123])
        expect("steering absinfo", absinfo(node, X), (0, -32767, 32767, 0, 0))
        expect("throttle absinfo", absinfo(node, Z), (0, 0, 32767, 0, 0))
        expect("brake absinfo", absinfo(node, RZ), (0, 0, 32767, 0, 0))
        expect("js0 at rest", js_axes(js), {0: 0, 1: 0, 2: -32767, 3: -32767})
        joystick.set(1, 1, 0.25)
        report = [(EV_ABS, X, 32767), (EV_ABS, Z, 32767), (EV_ABS, RZ, 8192), (EV_SYN, 0, 0)]
        expect("full right, full throttle, a quarter brake", events(node), report)
        joystick.set(-1, 0, 1)
        expect("js0 at full left and full brake", js_axes(js), {0: -32767, 2: -32767, 3: 32767})
        joystick.set(0, 0, 0)
        events(node)
        joystick.set(1 / 32767, 0, 0)
        expect("the smallest move", events(node), [(EV_ABS, X, 1), (EV_SYN, 0, 0)])
        expect("udev's class", udev_classes("avgym joystick"), ["ID_INPUT_JOYSTICK=1"])
        # The guest runs no udev daemon, so SDL has to judge by the capabilities.
        alone = {**os.environ, "SDL_JOYSTICK_DISABLE_UDEV": "1"}
        listed = subprocess.check_output([sys.executable, "-c", SDL_PROBE], env=alone, text=True)
        expect("SDL's list", listed.splitlines()[-1], "[('avgym joystick', 4, 4)]")
    expect("devices after closing", nodes("avgym joystick", "event"), [])


def check_control_process() -> None:
    spec = ControlSpec("Game")
    with Controller(spec) as controller:
        node, keyboard = open_node("avgym joystick"), open_node("avgym keyboard")
        classes = ["ID_INPUT_KEY=1", "ID_INPUT_KEYBOARD=1"]
        expect("udev's class for the keyboard", udev_classes("avgym keyboard"), classes)
        controller.send(1, 1, 1)
        expect("events before the game starts", events(node), [])
    with closing(TwoWindows("Game")), Controller(spec) as controller:
        until(lambda: controller.send(-0.5, 1, 0).focused)
        seen = events(node)
        select.select([node], [], [], 0 if len(seen) > 3 else PATIENCE_S)
        seen += events(node)
        drive = [(EV_ABS, X, -16384), (EV_ABS, Z, 32767), (EV_SYN, 0, 0)]
        release = [(EV_ABS, X, 0), (EV_ABS, Z, 0), (EV_SYN, 0, 0)]
        expect("a later run on the same device, then the watchdog", seen, drive + release)
        controller.type("w_;\n")
        controller.press("Control_L", "F9")
        chords = [[W], [SHIFT, MINUS], [SEMICOLON], [ENTER], [CTRL, F9]]
        wanted = []
        for chord in chords:
            wanted += [(code, 1) for code in chord] + [(code, 0) for code in reversed(chord)]
        keys = [(code, value) for kind, code, value in events(keyboard) if kind == EV_KEY]
        expect("keys", keys, wanted)
        with closing(launch.connect(spec)) as link:
            os.kill(link.peer_pid(), signal.SIGKILL)
        until(lambda: not list(Path("/dev/input").glob("js*")))
        until(lambda: controller.send(0, 0, 0).focused)
        expect("joysticks after the process was killed", len(nodes("avgym joystick", "js")), 1)
    stop(spec)
    expect("devices after stopping", nodes("avgym joystick", "js"), [])


def main() -> None:
    if not Path("/guest/busybox").exists():
        sys.exit("This presses keys, so it runs only in the guest of experiments.uinput_kernel.")
    print(f"Linux {platform.release()}")
    check_rights()
    check_joystick()
    with virtual_display() as os.environ["DISPLAY"]:
        check_control_process()


if __name__ == "__main__":
    main()
