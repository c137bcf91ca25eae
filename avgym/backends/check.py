"""The lines of `doctor`'s report, and the checks that any world can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from avgym.core.camera import Camera
    from avgym.core.types import Image


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    """Worth putting right, but no bar to driving."""
    FAILED = "FAILED"
    SKIPPED = "not checked"


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    verdict: Verdict
    detail: str
    """What was found and, unless that is all right, what to do."""


class Doctor(Protocol):
    def lane(self, frame: Image, camera: Camera, fix: str) -> Check:
        """Whether the lane finder sees a lane. `fix` is the advice if it does not."""
        ...

    def calibration(self) -> Check: ...

    def drive(self, name: str) -> Iterator[Check]:
        """Whether an env can be made, and its observation changes as it drives."""
        ...


def passed(name: str, detail: object) -> Check:
    return Check(name, Verdict.OK, str(detail))


def warned(name: str, detail: object) -> Check:
    return Check(name, Verdict.WARNING, str(detail))


def failed(name: str, detail: object) -> Check:
    return Check(name, Verdict.FAILED, str(detail))


def skipped(name: str, detail: object) -> Check:
    return Check(name, Verdict.SKIPPED, str(detail))
