"""The loop that every learner runs in: learn, log, save."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from threading import Event

from avgym._cli.stopping import StoppedError
from avgym.data.runs.checkpoint import Checkpoint, write_checkpoint
from avgym.data.runs.files import all_finite
from avgym.data.runs.logs import LogWriter
from avgym.errors import AvgymError
from avgym.training.learner import Training

CHECKPOINT_EVERY_S = 5.0


def train(
    training: Training,
    folder: Path,
    stop: Event,
    show: Callable[[int, dict[str, float]], None],
    checkpointed: Callable[[], None] = lambda: None,
) -> None:
    """Advance until the learner is done or `stop` is set. However that ends, it is saved.

    `checkpointed` is called after each save along the way.
    """
    saved_s = -math.inf
    with closing(LogWriter(folder, training.steps + 1)) as log:
        try:
            while not stop.is_set() and (figures := training.advance(stop)) is not None:
                log.add(training.steps, figures)
                if time.monotonic() - saved_s >= CHECKPOINT_EVERY_S:
                    _save(training, folder)
                    checkpointed()
                    saved_s = time.monotonic()
                show(training.steps, figures)
        except StoppedError:
            pass
        except Exception:
            if training.steps:
                _save(training, folder)
            raise
        _save(training, folder)


def _save(training: Training, folder: Path) -> None:
    state = training.state()
    # A policy that has blown up must not replace the last good one.
    if all_finite(state):
        # In this order, a checkpoint that says "finished" always has the final policy beside it.
        training.write_policy(folder)
        write_checkpoint(folder, Checkpoint(training.steps, state))
    else:
        raise AvgymError("Training diverged to NaN. Start again with a lower learning_rate.")
