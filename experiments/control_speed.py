"""How fast the control process starts, answers and lets go, under Xvfb with the plugin's memory.

python -m experiments.control_speed
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import tyro

from avgym.backends.desktop import system
from avgym.backends.ets2.controls import CONTROLS_BYTES, CONTROLS_FILE, control_spec
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.realtime.control.controller import Controller, ControlSpec, stop
from tests.backends.realtime.control.two_windows import TwoWindows, until
from tests.display import virtual_display

SENDS = 2000
TRIALS = 10
AGENT = """
import time
from avgym.backends.realtime.control.controller import Controller, ControlSpec
controller = Controller({spec!r})
while True:
    controller.send(1, 1, 0)
    time.sleep(0.01)
"""


def report(name: str, times_s: list[float]) -> None:
    median, tail, worst = np.percentile(times_s, [50, 99, 100]) * 1000
    print(f"{name:24} median {median:7.2f} ms, 99% {tail:7.2f}, worst {worst:7.2f}")


def timed_s(action: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    action()
    return time.perf_counter() - began_s


def release_s(memory: Path, event: Callable[[], object]) -> float:
    """From the event until the axes are zero."""
    until(lambda: any(memory.read_bytes()))
    return timed_s(event) + timed_s(lambda: until(lambda: not any(memory.read_bytes())))


def agent_release_s(spec: ControlSpec, memory: Path, event: Callable[[int], object]) -> float:
    with subprocess.Popen([sys.executable, "-c", AGENT.format(spec=spec)]) as agent:
        try:
            return release_s(memory, partial(event, agent.pid))
        finally:
            agent.kill()


def measure(spec: ControlSpec, memory: Path, windows: TwoWindows) -> None:
    report("start", [timed_s(lambda: Controller(spec).close())])
    with Controller(spec) as controller:
        sends_s = []
        for _ in range(SENDS):
            sends_s.append(timed_s(lambda: controller.send(0.5, 0.5, 0)))
            time.sleep(0.002)
        report("send, there and back", sends_s)
    with closing(system.desktop().keyboard()) as keyboard:
        events: dict[str, Callable[[int], object]] = {
            "agent hung": lambda pid: os.kill(pid, signal.SIGSTOP),
            "agent killed": lambda pid: os.kill(pid, signal.SIGKILL),
            "focus lost": lambda _: windows.focus(windows.other),
            "person's key": lambda _: keyboard.hold("s", True),
        }
        for name, event in events.items():
            times_s = []
            for _ in range(TRIALS):
                times_s.append(agent_release_s(spec, memory, event))
                keyboard.hold("s", False)
                windows.focus(windows.game)
            report(f"release, {name}", times_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, virtual_display() as display:
        os.environ.update(DISPLAY=display, XDG_RUNTIME_DIR=folder)
        memory = Path(folder) / CONTROLS_FILE
        memory.parent.mkdir()
        memory.write_bytes(bytes(CONTROLS_BYTES))
        spec = control_spec(Ets2Settings(controller="plugin", shared_memory=Path(folder)))
        with closing(TwoWindows(spec.window_title)) as windows:
            try:
                measure(spec, memory, windows)
            finally:
                stop(spec)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
