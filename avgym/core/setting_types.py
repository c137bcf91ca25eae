"""Kinds of value that several settings tables have."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("write it as [lowest, highest]")
    return span


InOrder = AfterValidator(_in_order)
FullPath = Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())]
"""So that a run's settings find the file from any folder."""
