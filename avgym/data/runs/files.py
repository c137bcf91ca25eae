"""The two formats in a run folder, JSON and safetensors. Neither can hold code."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from avgym._io import limits
from avgym._io.files import write_atomically
from avgym._io.nesting import parse_json
from avgym._io.text import read_bytes, read_text
from avgym.core.settings import Table
from avgym.errors import AvgymError

Tensors = dict[str, NDArray[Any]]


def broken(path: Path, reason: object) -> AvgymError:
    return AvgymError(f"{path} is damaged ({reason}). Copy it again, or train again.")


def write_json(path: Path, table: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps(table, indent=2, allow_nan=False) + "\n")


def read_json(path: Path, newest_format: int) -> Table:
    try:
        table = parse_json(read_text(path))
    except ValueError as error:
        raise broken(path, error) from None
    check_format(path, table.get("format") if isinstance(table, dict) else None, newest_format)
    return dict(table)


def check_format(path: Path, found: object, newest: int) -> None:
    if not isinstance(found, int) or found < 1:
        raise broken(path, "it has no format number")
    if found > newest:
        raise AvgymError(
            f"{path} has format {found}, and this avgym reads up to {newest}. Upgrade avgym."
        )


def all_finite(tensors: Tensors) -> bool:
    return all(np.isfinite(tensor).all() for tensor in tensors.values())


def write_tensors(path: Path, tensors: Tensors) -> None:
    # safetensors stores the memory as it lies, whatever the strides say.
    packed = {name: np.array(tensor, order="C") for name, tensor in tensors.items()}
    write_atomically(path, safetensors.numpy.save(packed))


def read_tensors(path: Path) -> Tensors:
    try:
        tensors = safetensors.numpy.load(read_bytes(path, limits.TENSORS_MB))
    except (safetensors.SafetensorError, KeyError, ValueError):
        raise broken(path, "it is not a whole safetensors file") from None
    if not all_finite(tensors):
        raise broken(path, "it holds NaN or infinity")
    return tensors
