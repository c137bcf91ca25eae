"""An append-only file of checked chunks. Whatever part of it is whole can always be read."""

import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from avgym._io import limits
from avgym.errors import AvgymError, BadValueError

MARK = b"\x89AVG"
MOST_BYTES = limits.STEP_MB * limits.MEGABYTE
PARTS = 3

# The mark, a CRC-32 of all that follows it, and the length of each part.
_HEAD = struct.Struct(f"<4sI{PARTS}I")
_CHECKED_FROM = 8
_SEARCH_BYTES = 1 << 12
# Each false start may claim the rest of the file. Real damage makes few, and most are short.
_MOST_REREADINGS = 50
_LEAST_COST_BYTES = 1 << 16


def check_size(size_bytes: int) -> None:
    """Refuse to write what would not be read back."""
    if size_bytes > MOST_BYTES:
        raise BadValueError(f"A step may hold {MOST_BYTES >> 20} MiB at most. Record less in each.")


def pack(parts: Sequence[bytes]) -> bytes:
    check_size(sum(map(len, parts)))
    parts = [*parts, *[b""] * (PARTS - len(parts))]
    body = struct.pack(f"<{PARTS}I", *map(len, parts)) + b"".join(parts)
    return MARK + struct.pack("<I", zlib.crc32(body)) + body


def read_at(file: BinaryIO, offset: int) -> list[bytes] | None:
    """The parts of the chunk that starts there, or None if no whole one does."""
    file.seek(offset)
    head = file.read(_HEAD.size)
    if len(head) < _HEAD.size:
        return None
    mark, check, *lengths = _HEAD.unpack(head)
    if mark != MARK or sum(lengths) > min(MOST_BYTES, os.fstat(file.fileno()).st_size - offset):
        return None
    parts, found = [file.read(length) for length in lengths], zlib.crc32(head[_CHECKED_FROM:])
    for part in parts:
        found = zlib.crc32(part, found)
    return parts if found == check else None


def scan(file: BinaryIO) -> Iterator[tuple[int, list[bytes], bool]]:
    """Each whole chunk: its offset, its parts, and whether damage lay just before it."""
    offset: int | None = 0
    after_damage = False
    spare_bytes = MOST_BYTES + _MOST_REREADINGS * os.fstat(file.fileno()).st_size
    while offset is not None:
        if (parts := read_at(file, offset)) is None:
            spare_bytes -= max(file.tell() - offset, _LEAST_COST_BYTES)
            if spare_bytes < 0:
                raise AvgymError(f"{file.name} is too damaged to read. Copy it again.")
            offset, after_damage = _next_mark(file, offset + 1), True
        else:
            yield offset, parts, after_damage
            offset, after_damage = offset + _HEAD.size + sum(map(len, parts)), False


def _next_mark(file: BinaryIO, offset: int) -> int | None:
    while True:
        file.seek(offset)
        block = file.read(_SEARCH_BYTES)
        if (place := block.find(MARK)) >= 0:
            return offset + place
        if len(block) < _SEARCH_BYTES:
            return None
        offset += len(block) - len(MARK)
