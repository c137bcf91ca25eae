"""Run the stand-in on the current display: `python -m tests.standins.ets2 FOLDER`."""

import argparse
import json
import os
import signal
import time
from pathlib import Path

from tests.standins.ets2.channel import Channel
from tests.standins.ets2.home import WINDOWS, lay_out
from tests.standins.ets2.quirks import Quirks

# OpenGL would be drawn in software, at many times the cost.
SDL = {
    "SDL_VIDEODRIVER": "windows" if WINDOWS else "x11",
    "SDL_FRAMEBUFFER_ACCELERATION": "0",
    "XMODIFIERS": "@im=none",
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gets a home folder, and ets2.toml for --config")
    parser.add_argument("--quirks", type=json.loads, default={}, help="JSON; see quirks.py")
    parser.add_argument("--socket", type=Path, help="gets the port for a test's requests")
    options = parser.parse_args()
    os.environ.update(SDL)
    from tests.standins.ets2.session import Session

    if WINDOWS:
        from tests.standins.ets2.windows_desktop import Desktop
    else:
        from tests.standins.ets2.desktop import Desktop

        Path("/proc/self/comm").write_text("eurotrucks2")
    parent = os.getppid()
    home = lay_out(options.folder, **options.quirks)
    session = Session(home, Quirks(**options.quirks), Desktop)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: session.do("close_window"))
    if not options.socket:
        session.run(time.sleep)
        return

    def answer(name, *arguments):
        return session.state() if name == "state" else session.do(name, *arguments)

    def between_frames(wait_s):
        channel.serve(wait_s)
        # A test that is killed must leave no game behind.
        if os.getppid() != parent:
            session.do("close_window")

    channel = Channel(options.socket, answer)
    session.run(between_frames)


if __name__ == "__main__":
    main()
