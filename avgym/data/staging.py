"""A hidden folder in which a conversion is put together, so that a failed one leaves nothing."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from avgym._io.files import cannot_write
from avgym._io.removal import refusing_gaps
from avgym.errors import AvgymError


@contextmanager
def staging_folder(out: Path) -> Iterator[Path]:
    """What the block does not move out of the folder is deleted, as is an `out` made in vain."""
    made: list[Path] = []
    try:
        if out.exists() and not out.is_dir():
            raise AvgymError(f"{out} is a file. Give --out a folder.")
        made = [folder for folder in (out, *out.parents) if not folder.exists()]
        out.mkdir(parents=True, exist_ok=True)
        with refusing_gaps(out), tempfile.TemporaryDirectory(prefix=".draft-", dir=out) as folder:
            yield Path(folder)
    except OSError as error:
        raise cannot_write(out, error.strerror or error) from None
    finally:
        with suppress(OSError):
            for empty in made:
                empty.rmdir()
