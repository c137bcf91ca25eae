"""The twelve standard scenarios, for a YOLO model and for the classical detectors.

The model is scored as by `score --scenarios`. The classical detectors report one thing each, the
one that applies to us, so they are marked at every step of the same drives against the situation.
"""

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tyro

from avgym.evaluation.detection.figures import details
from avgym.evaluation.detection.matching import Rules
from avgym.evaluation.detection.matrix import DetectorMatrix, Plan
from avgym.evaluation.detection.sampling import Moment, drive
from avgym.evaluation.detection.timed_model import WORKING_SCORE, TimedModel
from avgym.evaluation.scenarios import load_scenarios
from avgym.view.report.detectors import write_detector_report
from experiments.marks import Marks

MARKS = ("light", "false light", "sign", "false sign", "lead", "false lead")


@dataclass(frozen=True)
class Options:
    """Score the detectors in each standard scenario."""

    model: Path
    frames: int = 100
    seed: int = 1000
    report: Path | None = None


def marked(moments: Generator[Moment, None, None], marks: Marks) -> Generator[Moment, None, None]:
    with closing(moments):
        for moment in moments:
            marks(moment.env)
            yield moment


def classical_cells(marks: Marks) -> list[str]:
    return [f"{sum(marks.of[mark])}/{len(marks.of[mark])}" for mark in MARKS]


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
    tallies = [Marks() for _ in scenarios]
    scored, result = matrix.scored(
        [
            matrix.cell(marked(drive(config, options.seed), tally))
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
    print_rows(["scenario", *MARKS], ([one.name, *classical_cells(tally)] for one, tally in pairs))
    if options.report:
        write_detector_report(options.report, result, details(scored.frames, rules))


if __name__ == "__main__":
    main(tyro.cli(Options))
