"""The figures that a run logs for TensorBoard."""

import io
import logging
import math
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from avgym._io.files import cannot_write
from avgym._io.removal import still_at
from avgym.data.runs.run import LOGS_FOLDER

Log = dict[str, list[tuple[int, float]]]
"""For each figure's name, its steps and values."""


class LogWriter:
    """TensorBoard's own writer has a thread, which dies with a traceback if the folder goes."""

    def __init__(self, folder: Path, first_step: int) -> None:
        """Whatever was logged from `first_step` on, before a kill, never happened."""
        from tensorboard.compat.proto.event_pb2 import SessionLog

        # Files are read in the order of their names.
        name = f"events.out.tfevents.{time.time():.6f}.{os.getpid()}"
        self._path = folder / LOGS_FOLDER / name
        self._file: BinaryIO = io.BytesIO()
        self._write(file_version="brain.Event:2")
        self._write(step=first_step, session_log={"status": SessionLog.START})

    def add(self, step: int, figures: Mapping[str, float]) -> None:
        finite = ((name, one) for name, one in figures.items() if math.isfinite(one))
        values = [{"tag": name, "simple_value": one} for name, one in finite]
        self._write(step=step, summary={"value": values})

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _write(self, **fields: Any) -> None:
        from tensorboard.compat.proto.event_pb2 import Event
        from tensorboard.summary.writer.record_writer import RecordWriter

        try:
            self._file = still_at(self._path, self._file)
            RecordWriter(self._file).write(
                Event(wall_time=time.time(), **fields).SerializeToString()
            )
            self._file.flush()
        except OSError as error:
            # A folder that is being removed is back by the next event.
            if not isinstance(error, FileNotFoundError):
                raise cannot_write(self._path, error.strerror) from None


def read_log(folder: Path) -> Log:
    """As much as can be read, without the steps that resuming undid. No log gives nothing."""
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    events = EventAccumulator(str((folder / LOGS_FOLDER).absolute()), {"scalars": 0})
    # It would tell of the steps that it drops, which is as it should be.
    log = logging.getLogger("tensorboard")
    was_disabled, log.disabled = log.disabled, True
    # TensorBoard has no one type for its errors, and keeps what it read before the damage.
    with suppress(Exception):
        events.Reload()
    log.disabled = was_disabled
    return {
        name: points
        for name in events.Tags()["scalars"]
        if (points := [(e.step, e.value) for e in events.Scalars(name) if math.isfinite(e.value)])
    }
