"""A learner's whole state. It is one file, so that no crash can leave two halves that differ."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from avgym.data.runs.files import Tensors, broken, check_format, read_tensors, write_tensors

FORMAT = 1
CHECKPOINT_FILE = "checkpoint.safetensors"


class Checkpoint(NamedTuple):
    steps: int
    tensors: Tensors


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    header = {"format": np.array(FORMAT), "steps": np.array(checkpoint.steps)}
    write_tensors(folder / CHECKPOINT_FILE, checkpoint.tensors | header)


def read_checkpoint(folder: Path) -> Checkpoint | None:
    path = folder / CHECKPOINT_FILE
    if not path.exists():
        return None
    tensors = read_tensors(path)
    try:
        check_format(path, tensors.pop("format").item(), FORMAT)
        return Checkpoint(int(tensors.pop("steps").item()), tensors)
    except (KeyError, ValueError):
        raise broken(path, "it is not a checkpoint") from None


def saved_steps(folder: Path) -> int:
    checkpoint = read_checkpoint(folder)
    return checkpoint.steps if checkpoint else 0
