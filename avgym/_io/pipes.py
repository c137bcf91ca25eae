"""Text that a shell hands over in place of a file, as `<(...)` or `/dev/stdin`."""

import os
import re
from functools import cache
from pathlib import Path

from avgym._io.limits import MEGABYTE
from avgym._io.text import cannot_read, too_large
from avgym.errors import AvgymError

_DESCRIPTOR = re.compile(r"/dev/stdin|/(?:dev|proc/self)/fd/(\d{1,9})")


def piped_bytes(path: Path, limit_mb: int) -> bytes | None:
    """The same each time it is asked for. None unless `path` is a pipe that this process holds."""
    if not (named := _DESCRIPTOR.fullmatch(path.as_posix())):
        return None
    try:
        if not path.is_fifo():
            return None
        data = _drained(int(named[1] or 0), path.stat().st_ino, limit_mb * MEGABYTE + 1)
    except OSError as error:
        raise cannot_read(path, error) from None
    if len(data) > limit_mb * MEGABYTE:
        raise too_large(path, limit_mb)
    if not data:
        # Its command failed, or another process read it first. Defaults would hide either.
        raise AvgymError(f"The pipe {path} gave nothing. Check its command, or name a file.")
    return data


@cache
def _drained(descriptor: int, _inode: int, most_bytes: int) -> bytes:
    """The inode tells a new pipe from an earlier one with the same descriptor."""
    with os.fdopen(descriptor, "rb", closefd=False) as pipe:
        return pipe.read(most_bytes)
