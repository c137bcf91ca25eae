"""Turning each log of a source into a take. The takes appear only once all are whole."""

import hashlib
import io
import itertools
import re
import statistics
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from avgym._io.files import cannot_write
from avgym.core.camera import Camera
from avgym.core.settings import read_preset
from avgym.core.types import Image
from avgym.data.images import decode_image
from avgym.data.importers.files import Files, Name
from avgym.data.importers.log import OUT_OF_RANGE, UNREADABLE, Log, Row, Skip
from avgym.data.importers.report import Report
from avgym.data.recorder import Recorder, WriteError
from avgym.data.recording import open_recording, take_files
from avgym.data.staging import staging_folder
from avgym.data.steps import Header, Step
from avgym.errors import AvgymError

GAP_STEPS = 3.0
"""A longer wait than this many usual steps begins a new stretch."""
SHORTEST_STEP_S, LONGEST_STEP_S = 0.008, 60.0
"""No camera here is faster or slower. Such times tell when a log was copied, not driven."""
MISSING_IMAGE = "missing image"
DAMAGED_IMAGE = "damaged image"
ALREADY_THERE = "already imported"

FEW_BAD_ROWS, FEW_BAD_SHARE = 3, 0.02
"""More bad rows than both mean that the log is misunderstood, so its other rows may be too."""

_KEPT_AS_THEY_ARE = (b"\xff\xd8\xff", b"\x89PNG")
_MARK = "imported"
_TELLING_FOLDERS = 4


class Timeline:
    """Turns the clock readings in a log into steps in stretches."""

    def __init__(self, log: Log) -> None:
        clocks = [r.clock_s for r in log.rows if isinstance(r, Row) and r.clock_s is not None]
        waits = [after - before for before, after in itertools.pairwise(clocks) if after > before]
        measured_s = statistics.median_low(waits) if waits else 0.0
        self.has_clock = SHORTEST_STEP_S <= measured_s <= LONGEST_STEP_S
        self.step_s = round(measured_s, 4) if self.has_clock else log.usual_step_s
        self._before: Row | None = None
        self._time_s, self._skipped = 0.0, 0

    def skip(self) -> None:
        self._skipped += 1

    def step(self, row: Row) -> Step:
        first = row.first or self._skipped > 0 or self._before is None
        if self._before:
            wait_s = self.step_s * (self._skipped + 1)
            if self.has_clock and row.clock_s is not None and self._before.clock_s is not None:
                measured_s = row.clock_s - self._before.clock_s
                first |= not 0 < measured_s <= GAP_STEPS * self.step_s
                wait_s = measured_s if measured_s > 0 else wait_s
            self._time_s += wait_s
        self._before, self._skipped = row, 0
        steer, pedal = (min(max(value, -1.0), 1.0) for value in (row.steer, row.pedal))
        time_s = round(self._time_s, 4)
        return Step(time_s, steer, pedal, row.speed_mps, row.steer_by, row.pedal_by, first)


def import_logs(
    files: Files,
    logs: Sequence[Log],
    out: Path,
    camera: Camera | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Report:
    """Add a take to `out` for each log. `advance` is called once a row."""
    for log in logs:
        _check_understood(files, log)
    report = Report(kinds=sorted({log.kind for log in logs}))
    with staging_folder(out) as folder:
        known, staged = _marks_in(out), []
        for log in logs:
            timeline = Timeline(log)
            seen_by = camera or Camera.parse(read_preset("cameras", log.kind))
            header = Header(source=log.kind, camera=seen_by, step_s=timeline.step_s)
            try:
                with closing(Recorder(folder, header)) as recorder:
                    known |= _record(files, log, timeline, recorder, known, report, advance)
            except WriteError as error:
                # Its own message would promise that the steps so far are safe.
                raise cannot_write(out, error.reason) from None
            staged += [recorder] if recorder.steps else []
            report.warnings += log.warnings
            if not timeline.has_clock and recorder.steps > 1:
                report.warnings.append(
                    f"{files.root / log.name} has no times that a drive could have made, "
                    f"so its frames are taken to be {timeline.step_s:g} s apart."
                )
        if not staged:
            raise _nothing_imported(files, logs[0], out, report)
        for take in staged:
            # An empty take finds the next free name, and goes away when it is closed.
            (place := Recorder(out, take.header)).close()
            report.takes.append(take.path.rename(place.path))
    return report


def _record(
    files: Files,
    log: Log,
    timeline: Timeline,
    recorder: Recorder,
    known: set[str],
    report: Report,
    advance: Callable[[], None],
) -> set[str]:
    marks = set()
    for row in log.rows:
        advance()
        found = row if isinstance(row, Skip) else _frame(files, log, row, known)
        if isinstance(found, Skip):
            report.skip(found)
            timeline.skip()
        elif isinstance(row, Row):
            frame, mark = found
            step = replace(timeline.step(row), notes={_MARK: mark})
            recorder.add(frame, step)
            report.add(step)
            marks.add(mark)
    return marks


def _frame(files: Files, log: Log, row: Row, known: set[str]) -> tuple[Image | bytes, str] | Skip:
    """The picture, and a mark by which it is known again wherever the source has moved."""
    *folders, file = re.split(r"[\\/]+", row.image)
    if not (name := _find_image(files, log, folders, file)):
        return Skip(MISSING_IMAGE, file)
    try:
        data = files.read(name)
        mark = hashlib.blake2b(file.lower().encode(errors="replace") + data, digest_size=12)
        if mark.hexdigest() in known:
            return Skip(ALREADY_THERE, file)
        picture = decode_image(io.BytesIO(data), files.root / name)
    except AvgymError:
        return Skip(DAMAGED_IMAGE, file)
    return data if data.startswith(_KEPT_AS_THEY_ARE) else picture, mark.hexdigest()


def _find_image(files: Files, log: Log, folders: list[str], file: str) -> Name | None:
    """A path is from another machine, so only its end counts, and only beside the log."""
    folders = [folder for folder in folders[-_TELLING_FOLDERS:] if folder not in ("", ".", "..")]
    ends = [folders[start:] for start in range(len(folders))]
    usual = [Name(folder).parts for folder in log.image_folders]
    for parts in (*ends, *usual):
        if (name := files.find(log.name.parent, *parts, file)) and files.is_file(name):
            return name
    return None


def _check_understood(files: Files, log: Log) -> None:
    bad = [r for r in log.rows if isinstance(r, Skip) and r.reason in (UNREADABLE, OUT_OF_RANGE)]
    if len(bad) > max(FEW_BAD_ROWS, FEW_BAD_SHARE * len(log.rows)):
        raise AvgymError(
            f"{files.root / log.name}: {len(bad):,} of {len(log.rows):,} rows cannot be read; "
            f"{bad[0].where}. Correct or delete them, or use the log as it was first written."
        )


def _marks_in(out: Path) -> set[str]:
    marks: set[str] = set()
    for path in take_files(out):
        with suppress(AvgymError):
            for take in open_recording(path):
                if take.header.steering is None:
                    marks.update(str(stored.step.notes.get(_MARK)) for stored in take)
    return marks


def _nothing_imported(files: Files, log: Log, out: Path, report: Report) -> AvgymError:
    source = files.root / log.name
    if report.reasons[ALREADY_THERE]:
        return AvgymError(
            f"{out} already holds the frames of {source}. To import them afresh, "
            "delete their take or choose another --out."
        )
    if not report.reasons:
        return AvgymError(" ".join([f"{source} has no rows.", *report.warnings, "Copy it again."]))
    reason, count = report.reasons.most_common(1)[0]
    images = files.root / log.name.parent / log.image_folders[0]
    fix = f"Put the images in {images}." if reason == MISSING_IMAGE else "Check the source."
    return AvgymError(
        f"{source} gave no frame ({reason}: {count:,}, first {report.examples[reason]}). {fix}"
    )
