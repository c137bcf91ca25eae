"""One line of a doctor's report."""

from dataclasses import dataclass
from enum import StrEnum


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


def passed(name: str, detail: object) -> Check:
    return Check(name, Verdict.OK, str(detail))


def warned(name: str, detail: object) -> Check:
    return Check(name, Verdict.WARNING, str(detail))


def failed(name: str, detail: object) -> Check:
    return Check(name, Verdict.FAILED, str(detail))


def skipped(name: str, detail: object) -> Check:
    return Check(name, Verdict.SKIPPED, str(detail))
