import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from avgym._io.pipes import piped_bytes
from avgym.core.settings import read_toml
from avgym.errors import AvgymError


@contextmanager
def substituted(content):
    """What a shell makes of `<(...)`."""
    reading, writing = os.pipe()
    with os.fdopen(writing, "wb") as file:
        file.write(content)
    with os.fdopen(reading, "rb"):
        yield Path(f"/dev/fd/{reading}")


def test_piped_settings_can_be_read_again_and_a_new_pipe_is_new():
    for seats in (1, 2):
        with substituted(f"seats = {seats}\r\n".encode("utf-16")) as path:
            assert read_toml(path) == read_toml(path) == {"seats": seats}


def test_a_command_that_failed_does_not_pass_for_the_defaults():
    with substituted(b"") as path, pytest.raises(AvgymError, match="gave nothing"):
        read_toml(path)


def test_a_pipe_is_held_to_the_limit():
    with substituted(b"a = 1") as path, pytest.raises(AvgymError, match="0 MB limit"):
        piped_bytes(path, limit_mb=0)
