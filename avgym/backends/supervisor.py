"""Runs a program, and ends it once this process's input closes: even if the env was killed.

It is run as a script, with that command line as its arguments.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from threading import Event, Thread


def main(command: list[str]) -> None:
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    over = Event()

    def await_env() -> None:
        os.read(0, 1)
        over.set()

    Thread(target=await_env, daemon=True).start()
    while server.poll() is None and not over.wait(0.2):
        pass
    # A launcher is often a wrapper, and the program proper is its child.
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(server.pid)], check=False)
    else:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
    server.wait()


if __name__ == "__main__":
    main(sys.argv[1:])
