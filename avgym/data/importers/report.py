"""What an import took in, and what it left out."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from avgym.data.importers.log import Skip
from avgym.data.steps import Step

_LONGEST_EXAMPLE = 300


@dataclass
class Report:
    kinds: list[str] = field(default_factory=list)
    takes: list[Path] = field(default_factory=list)
    frames: int = 0
    stretches: int = 0
    steer_sum: float = 0.0
    reasons: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    """The first case of each reason."""
    warnings: list[str] = field(default_factory=list)

    @property
    def mean_steer(self) -> float:
        return self.steer_sum / self.frames

    def add(self, step: Step) -> None:
        self.frames += 1
        self.stretches += step.first
        self.steer_sum += step.steer

    def skip(self, skip: Skip) -> None:
        self.reasons[skip.reason] += 1
        # It may quote the log, and must still print as one line.
        where = skip.where[:_LONGEST_EXAMPLE]
        self.examples.setdefault(skip.reason, where if where.isprintable() else repr(where))

    def table(self) -> dict[str, Any]:
        return {
            "kind": "+".join(self.kinds),
            "frames": self.frames,
            "skipped": self.reasons.total(),
            "skipped_reasons": dict(self.reasons.most_common()),
            "mean_steer": self.mean_steer,
            "stretches": self.stretches,
            "takes": [str(take) for take in self.takes],
            "warnings": self.warnings,
        }
