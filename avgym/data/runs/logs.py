"""Reading back the figures that a run logged for TensorBoard."""

import math
from contextlib import suppress
from pathlib import Path

from avgym.data.runs.run import LOGS_FOLDER

Log = dict[str, list[tuple[int, float]]]
"""For each figure's name, its steps and values."""


def read_log(folder: Path) -> Log:
    """As much as can be read, without the steps that resuming undid. No log gives nothing."""
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    events = EventAccumulator(str((folder / LOGS_FOLDER).absolute()), {"scalars": 0})
    # TensorBoard has no one type for its errors, and keeps what it read before the damage.
    with suppress(Exception):
        events.Reload()
    return {
        name: points
        for name in events.Tags()["scalars"]
        if (points := [(e.step, e.value) for e in events.Scalars(name) if math.isfinite(e.value)])
    }
