"""The scenarios of a detector's matrix as jobs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from avgym.cluster.jobs import Cluster, Result
from avgym.cluster.runner import JobContext
from avgym.cluster.serialization import Packer, unpack_config
from avgym.evaluation.detection.matching import Rules
from avgym.evaluation.detection.matrix import Cell, DetectorMatrix, Plan
from avgym.evaluation.detection.sampling import drive
from avgym.evaluation.detection.timed_model import TimedModel
from avgym.evaluation.journal import Journal


def spread_cells(
    cluster: Cluster, matrix: DetectorMatrix, journal: Journal, advance: Callable[[int, str], None]
) -> list[Cell]:
    """As `DetectorMatrix.cells`."""
    plan, packer = matrix.plan, Packer()
    names = [scenario.name for scenario in plan.scenarios]
    configs = dict(zip(names, plan.configs, strict=True))
    due = [name for name in names if journal.get(name) is None]
    done = {name: 0 if name in due else plan.frames for name in names}
    shared = {"model": packer.model(matrix.model.labels.path), "rules": asdict(matrix.rules)}
    shared |= {"renames": matrix.renames, "frames": plan.frames, "seed": plan.seed}
    requests = [shared | {"config": packer.config(configs[name])} for name in due]

    def noted(place: int, _kind: str, frames: int) -> None:
        done[due[place]] = frames
        advance(sum(done.values()), due[place])

    def arrived(place: int, result: Result) -> None:
        if not result.error:
            journal.put(due[place], result.items[0])
            noted(place, "frames", plan.frames)

    for result in cluster.map(_cell, requests, packer.files, arrived=arrived, noted=noted):
        if result.error:
            raise result.error
    return [journal.get(name) for name in names]


def _cell(request: Mapping[str, Any], context: JobContext) -> Iterator[Cell]:
    config, rules = unpack_config(request["config"]), Rules(**request["rules"])
    model = TimedModel(request["model"], rules.least_score, threads=1)
    plan = Plan("", (), [config], request["frames"], request["seed"])
    matrix = DetectorMatrix(plan, model, rules, request["renames"])
    yield matrix.cell(drive(config, plan.seed), lambda frames: context.note("frames", frames))
