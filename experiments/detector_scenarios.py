"""The twelve standard scenarios, for a YOLO model and for the classical detectors.

The model is scored as by `score --scenarios`. The classical detectors report one thing each, the
one that applies to us, so they are marked at every step of the same drives against the situation.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tyro

from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv
from avgym.evaluation.detection.figures import details
from avgym.evaluation.detection.matching import Rules
from avgym.evaluation.detection.matrix import DetectorMatrix, Plan
from avgym.evaluation.detection.sampling import Moment, drive
from avgym.evaluation.detection.timed_model import WORKING_SCORE, TimedModel
from avgym.evaluation.scenarios import load_scenarios
from avgym.view.report.detectors import write_detector_report

MARKS = ("light", "false light", "sign", "false sign", "lead", "false lead")


@dataclass(frozen=True)
class Options:
    """Score the detectors in each standard scenario."""

    model: Path
    frames: int = 100
    seed: int = 1000
    report: Path | None = None


class Tally:
    """For each of `MARKS`, whether it happened, each time that it could have."""

    def __init__(self) -> None:
        self.marks: defaultdict[str, list[bool]] = defaultdict(list)
        self._passing_kmh: int | None = None

    def along(self, moments: Generator[Moment, None, None]) -> Generator[Moment, None, None]:
        with closing(moments):
            for moment in moments:
                self._mark(moment.env)
                yield moment

    def _mark(self, env: DrivingEnv) -> None:
        truth, lane, marks = env.reading.situation, env.reading.truth, self.marks
        assert lane is not None
        seen: dict[str, float] = {}
        for detector, found in env.findings:
            names = (entry.name for entry in detector.entries)
            seen.update(zip(names, detector.observe(found), strict=True))
        if truth.light is None:
            marks["false light"].append(any(seen[f"light_{c}"] for c in ("red", "yellow", "green")))
        elif 15 < truth.light_m < 45:
            marks["light"].append(seen[f"light_{truth.light}"] > 0)
        if self._passing_kmh and truth.sign_m > 10 and lane.progress_m > 10:
            marks["sign"].append(round(seen["speed_limit"] / KMH) == self._passing_kmh)
        self._passing_kmh = truth.sign_kmh if truth.sign_m < 10 else None
        # A sign is still reported for a moment after it is passed, and is then the road's limit.
        right = (0, truth.sign_kmh, round(min(truth.limit_mps / KMH, 1000)))
        marks["false sign"].append(round(seen["sign_limit"] / KMH) not in right)
        if truth.lead_m > 100:
            marks["false lead"].append(seen["lead_seen"] > 0)
        elif truth.lead_m < 35:
            marks["lead"].append(abs(seen["lead_distance"] / truth.lead_m - 1) < 0.3)

    def cells(self) -> list[str]:
        return [f"{sum(self.marks[mark])}/{len(self.marks[mark])}" for mark in MARKS]


def model_cells(figures: dict[str, Any]) -> list[str]:
    vehicles = figures["by_class"].get("vehicle", {})
    shares = [figures[key] for key in ("precision", "recall", "mean_iou", "ap", "map_50_95")]
    shares[2] = shares[2] if figures["tp"] else None
    shares += [vehicles.get("recall"), vehicles.get("ap")]
    counts = [str(figures[key]) for key in ("tp", "fp", "fn")]
    return counts + ["-" if share is None else f"{share:.2f}" for share in shares]


def print_rows(head: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    names = list(head)
    for row in (names, ["---"] * len(names), *rows):
        print("|", " | ".join(row), "|")
    print()


def main(options: Options) -> None:
    scenarios = load_scenarios("standard")
    configs = [scenario.config(None, {}) for scenario in scenarios]
    plan = Plan("standard", scenarios, configs, options.frames, options.seed)
    rules = Rules(least_score=WORKING_SCORE)
    matrix = DetectorMatrix(plan, TimedModel(options.model, WORKING_SCORE, threads=1), rules, {})
    tallies = [Tally() for _ in scenarios]
    scored, result = matrix.scored(
        [
            matrix.cell(tally.along(drive(config, options.seed)))
            for tally, config in zip(tallies, configs, strict=True)
        ]
    )
    head = "tp, fp, fn, precision, recall, mean IoU, AP, AP 50:95, vehicle recall, vehicle AP"
    rows = [*result["scenarios"], result | {"name": "all"}]
    print_rows(["scenario", *head.split(", ")], ([one["name"], *model_cells(one)] for one in rows))
    for name, figures in (*result["by_class"].items(), *enumerate(result["by_distance"])):
        print(name, figures)
    print()
    pairs = zip(scenarios, tallies, strict=True)
    print_rows(["scenario", *MARKS], ([one.name, *tally.cells()] for one, tally in pairs))
    if options.report:
        write_detector_report(options.report, result, details(scored.frames, rules))


if __name__ == "__main__":
    main(tyro.cli(Options))
