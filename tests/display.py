"""A private X server."""

import os
import select
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

START_S = 60


@contextmanager
def x_server(*options: str) -> Iterator[tuple[str, "subprocess.Popen[bytes]"]]:
    """Yield the display's name and its process, for tests that stall or kill it."""
    ours, theirs = os.pipe()
    # Without -noreset it forgets its layout, and turns clients away, each time the last one leaves.
    command = ["Xvfb", "-displayfd", str(theirs), "-nolisten", "tcp", "-noreset"]
    command += ["-screen", "0", "1600x1200x24", *options]
    with os.fdopen(ours) as announced:
        try:
            server = subprocess.Popen(command, pass_fds=[theirs], stderr=subprocess.DEVNULL)
        finally:
            os.close(theirs)
        try:
            ready = select.select([announced], [], [], START_S)[0]
            number = announced.readline().strip() if ready else ""
            if not number:
                raise RuntimeError(f"Xvfb did not start: {' '.join(command)}")
            yield f":{number}", server
        finally:
            server.terminate()
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()


@contextmanager
def virtual_display(*options: str) -> Iterator[str]:
    """Start Xvfb on a free display, and yield its name."""
    with x_server(*options) as (name, _):
        yield name
