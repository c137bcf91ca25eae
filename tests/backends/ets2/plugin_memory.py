"""A telemetry file that a test writes by hand."""

import struct


def write(path, offset, form, *values):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(struct.pack(f"<{form}", *values))


def create(path, revision=12, speed_mps=0.0, active=True):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(bytes(32768))
    write(path, 0, "?", active)
    write(path, 40, "I", revision)
    write(path, 52, "I", 1)
    write(path, 948, "f", speed_mps)
    return path


def tick(path):
    """A frame of a paused game: only the render clock moves."""
    write(path, 24, "Q", struct.unpack_from("<Q", path.read_bytes(), 24)[0] + 16667)
