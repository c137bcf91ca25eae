"""A sweep: a folder of runs that differ only in their seed."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from avgym.data.runs import run
from avgym.data.runs.checkpoint import CHECKPOINT_FILE
from avgym.errors import AvgymError, BadValueError
from avgym.evaluation.intervals import Estimate, mean
from avgym.evaluation.summary import Report
from avgym.training.plan import DEFAULT_AGENT, Plan, Request, begin, resume

FORMAT = 1
SUMMARY_FILE = "sweep.json"
MOST_SEEDS = 200
"""Each holds a lock, and some systems allow only 256 open files."""
_SIGNED = ("return", "return_over_first")
_MOST = {"completion": 1.0, "driving_score": 100.0}


class Run(NamedTuple):
    folder: Path
    plan: Plan


def seeds_in(folder: Path) -> list[int]:
    """Empty unless it is a sweep."""
    runs = (re.fullmatch(r"seed-(\d+)", p.name) for p in folder.glob("seed-*") if run.is_run(p))
    return sorted(int(match[1]) for match in runs if match)


@contextmanager
def open_sweep(
    request: Request, out: Path | None, seeds: Sequence[int], resuming: bool
) -> Iterator[list[Run]]:
    """Every run is made at once, so that resuming needs no flags even for those not yet begun."""
    _check(seeds)
    folder = out or (_newest_with(seeds) if resuming else _new_folder(request))
    if run.is_run(folder):
        raise AvgymError(f"{folder} holds a single run. Leave out --seeds, or change --out.")
    folders = [folder / f"seed-{seed}" for seed in seeds]
    with ExitStack() as stack:
        runs: list[Run] = []
        for seed, path in zip(seeds, folders, strict=True):
            one, start = replace(request, seed=seed), resume if resuming else begin
            if resuming and runs and not run.is_run(path):
                one, start = _like(runs[0], one), begin
            runs.append(Run(*stack.enter_context(start(one, path))))
        try:
            yield runs
        except AvgymError:
            # A run that has saved nothing is taken away on an error, but this sweep may go on.
            if any(next(path.rglob(CHECKPOINT_FILE), None) for path in folders):
                stack.close()
            raise


def _like(first: Run, request: Request) -> Request:
    """For a seed whose run was never made, as when the sweep was killed while it began."""
    record = first.plan.record
    init, config = Path(record.init) if record.init else None, first.folder / run.SETTINGS_FILE
    pretrain_steps = record.pretrain_steps or (None if init else 0)
    return replace(
        request, agent=record.agent, steps=record.steps, init=init, config=config,
        pretrain_steps=pretrain_steps,
    )  # fmt: skip


def across_seeds(runs: Sequence[Run], comparisons: Sequence[Report]) -> dict[str, Any]:
    """From each run's comparison with the baseline. The intervals tell how much seeds differ."""
    own = [comparison["agents"][1]["summary"] for comparison in comparisons]
    estimates = {key: _estimate(key, [one[key] for one in own]) for key in own[0]}
    return {
        "format": FORMAT,
        "runs": [
            {"seed": plan.record.seed, "run": folder.name, "summary": summary}
            for (folder, plan), summary in zip(runs, own, strict=True)
        ],
        "mean": {key: found.value for key, found in estimates.items()},
        "intervals": {key: found.interval for key, found in estimates.items()},
        "baseline": comparisons[0]["agents"][0]["summary"],
    }


def _estimate(key: str, values: Sequence[float | None]) -> Estimate:
    """Its interval ends where the figure's own range does."""
    least = -math.inf if key in _SIGNED else 0.0
    centre, bounds = mean([value for value in values if value is not None], least)
    return Estimate(centre, bounds and (bounds[0], min(bounds[1], _MOST.get(key, math.inf))))


def _check(seeds: Sequence[int]) -> None:
    if not 1 <= len(seeds) <= MOST_SEEDS:
        raise BadValueError(f"--seeds takes 1 to {MOST_SEEDS} numbers, as in --seeds 0 1 2.")
    if min(seeds) < 0:
        raise BadValueError(f"--seeds cannot have {min(seeds)}. Give 0 or more.")
    for seed in (seed for seed in seeds if seeds.count(seed) > 1):
        raise BadValueError(f"--seeds has {seed} twice. Give each seed once.")


def _new_folder(request: Request) -> Path:
    stem = f"{request.agent or DEFAULT_AGENT}-sweep-"
    taken = (path.name.rpartition("-")[2] for path in run.RUNS.glob("*-sweep-*"))
    return run.RUNS / f"{stem}{max((int(n) for n in taken if n.isdecimal()), default=0) + 1}"


def _newest_with(seeds: Sequence[int]) -> Path:
    fitting = [path for path in run.RUNS.glob("*") if set(seeds) <= set(seeds_in(path))]
    if not fitting:
        raise AvgymError(
            f"No sweep in {run.RUNS}/ has these seeds. Name one with --out, "
            "or leave out --resume to start one."
        )
    first = f"seed-{seeds[0]}"
    return max(fitting, key=lambda path: (path / first / run.RECORD_FILE).stat().st_mtime_ns)
