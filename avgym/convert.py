"""`python -m avgym.convert`: import other projects' recordings, and export ours."""

from __future__ import annotations

import json
import signal
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from tyro.conf import Positional, arg

from avgym.core import command

if TYPE_CHECKING:
    from avgym.core.camera import Camera


@dataclass(frozen=True)
class Options:
    """Import a Udacity log, a Donkey Car tub or a europilot recording."""

    source: Positional[Annotated[Path, arg(metavar="SRC")]]
    """A folder, a log file, or a zip or tar archive."""
    out: Annotated[Path, arg(metavar="DIR")]
    """The recording to add to."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET")] = None
    """Where the camera sat and looked. Without it, the preset for that kind of source."""
    json: Annotated[str | None, arg(metavar="OUT")] = None
    """The file for the report, or - for stdout."""


def main(options: Options) -> None:
    from avgym.core.files import write_atomically

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    text = json.dumps(_import(options), indent=2) + "\n"
    if options.json:
        write_atomically(Path(options.json), text)


def _import(options: Options) -> dict[str, Any]:
    from avgym.data.importers.importing import import_logs
    from avgym.data.importers.source import open_source

    with open_source(options.source) as (files, logs):
        report = import_logs(files, logs, options.out, _camera(options.camera))
    print(report.table())
    return report.table()


def _camera(name: str | None) -> Camera | None:
    from avgym.core.camera import Camera

    return Camera.load(Path(name)) if name else None


if __name__ == "__main__":
    command.run("convert", Options, main)
