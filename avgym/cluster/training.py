"""Training runs as jobs. A run's folder stays with the command, and gets each checkpoint."""

import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Any

from avgym._cli.stopping import StoppedError
from avgym._io import plugins
from avgym._io.files import write_atomically
from avgym._io.text import read_bytes
from avgym.cluster.file_transfer import files_in
from avgym.cluster.jobs import Cluster, Result
from avgym.cluster.runner import JobContext
from avgym.cluster.serialization import Packer, learned_files, unpack_config
from avgym.core.settings import Table
from avgym.data.runs import run
from avgym.data.runs.checkpoint import CHECKPOINT_FILE, read_checkpoint, saved_steps
from avgym.errors import AvgymError
from avgym.evaluation.config import build
from avgym.training.learner import Job
from avgym.training.loop import train
from avgym.training.sweep import Run

_NOTE_EVERY_S = 0.5
_LARGEST_FILE_MB = 2048


def spread_runs(
    cluster: Cluster, runs: Sequence[Run], stop: Event, show: Callable[[int], None]
) -> list[str]:
    """Train them all, and return the learners' remarks. `show` gets their steps together.

    A job that is retried begins again where this call began, and not at a later checkpoint, so
    that it still ends with the policy of a run that was never disturbed.
    """
    packer, folders = Packer(), [_RunFolder(one.folder) for one in runs]
    requests, steps = [_request(one, packer) for one in runs], [local.steps for local in folders]

    def noted(place: int, kind: str, value: Any) -> None:
        if kind == "saved":
            folders[place].receive(*value)
        else:
            steps[place] = value
            show(sum(steps))

    def arrived(place: int, result: Result) -> None:
        for kind, value in result.items:
            if kind != "remark":
                noted(place, kind, value)
        if result.error:
            stop.set()

    cluster.stop_with(stop)
    results = list(cluster.map(_learn, requests, packer.files, arrived=arrived, noted=noted))
    return [value for result in results for kind, value in result.replay() if kind == "remark"]


class _RunFolder:
    """A run's own folder, as a worker's copies of it come in."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.steps = folder, saved_steps(folder)
        self._received: set[str] = set()

    def receive(self, steps: int, files: Mapping[str, bytes]) -> None:
        if steps < self.steps:
            return
        _write(self._folder, files)
        # An attempt that was lost had a log of its own.
        for name in self._received - files.keys():
            (self._folder / name).unlink(missing_ok=True)
        self.steps, self._received = steps, set(files)


def _request(one: Run, packer: Packer) -> Table:
    record, init = one.plan.record, one.plan.init
    return {
        "record": record.model_dump(),
        "config": packer.config(one.plan.config),
        "init": init and packer.run(init),
        "files": _read(one.folder, learned_files(one.folder)),
    }


def _learn(request: Table, context: JobContext) -> Iterator[tuple[str, Any]]:
    record, config = run.Record.parse(request["record"]), unpack_config(request["config"])
    learner = build(plugins.load("agents", record.agent), config.agents[record.agent])
    folder, noted_s = Path(tempfile.mkdtemp(dir=context.scratch)), 0.0
    _write(folder, request["files"])

    def prepare(_title: str, work: Iterator[int], _total: int) -> None:
        for _ in work:
            if context.stop.is_set():
                raise StoppedError

    def show(steps: int, _figures: dict[str, float]) -> None:
        nonlocal noted_s
        if time.monotonic() - noted_s >= _NOTE_EVERY_S:
            noted_s = time.monotonic()
            context.note("steps", steps)

    def saved() -> tuple[str, Any]:
        ours = (folder / run.RECORD_FILE, folder / run.SETTINGS_FILE)
        files = _read(folder, [file for file in files_in(folder) if file not in ours])
        return "saved", (saved_steps(folder), files)

    start = request["init"], read_checkpoint(folder)
    job = Job(config.env, record.seed, record.steps, *start, folder, config.agents, prepare)
    try:
        with closing(learner.start(job)) as training:
            train(training, folder, context.stop, show, lambda: context.note(*saved()))
    except StoppedError:
        return
    except Exception:
        if saved_steps(folder):
            yield saved()
        raise
    yield from (saved(), ("steps", training.steps))
    if not context.stop.is_set():
        yield from (("remark", text) for text in getattr(training, "remarks", list)())


def _read(folder: Path, files: Sequence[Path]) -> dict[str, bytes]:
    return {f.relative_to(folder).as_posix(): read_bytes(f, _LARGEST_FILE_MB) for f in files}


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    # As the loop has it: a checkpoint that says "finished" always has the final policy beside it.
    for name in sorted(files, key=lambda name: name == CHECKPOINT_FILE):
        if Path(name).anchor or ".." in Path(name).parts:
            raise AvgymError(f"A worker sent {name!r}, which is outside {folder}. Check it.")
        write_atomically(folder / name, files[name])
