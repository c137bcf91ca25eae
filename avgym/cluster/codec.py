"""Encoding a job's arguments and results as MessagePack, which holds data and never code."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import msgpack
import numpy as np

_PATH = 1
_TEXT: dict[str, Any] = {"unicode_errors": "surrogateescape"}
_READING: dict[str, Any] = {"strict_map_key": False, **_TEXT}


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_simpler, **_TEXT))


def unpack(data: bytes, mirror: Path = Path()) -> Any:
    """An absolute path comes out as its place under `mirror`."""

    def path(_code: int, packed: bytes) -> Path:
        is_absolute, parts = unpack(packed)
        return mirror.joinpath(*parts) if is_absolute else Path(*parts)

    return msgpack.unpackb(data, ext_hook=path, **_READING)


def messages(pipe: IO[bytes]) -> Iterator[Any]:
    """Each value as soon as it is whole, from an unbuffered pipe."""
    yield from msgpack.Unpacker(pipe, max_buffer_size=0, **_READING)


def _simpler(value: Any) -> Any:
    if isinstance(value, Path):
        value = Path(os.path.normpath(value))
        is_absolute = value.is_absolute()
        drive = [value.drive.strip(":\\")] if value.drive else []
        return msgpack.ExtType(_PATH, pack([is_absolute, [*drive, *value.parts[is_absolute:]]]))
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else dict(value)
