"""`python -m avgym.convert`: import other projects' recordings, or export a recording or a run."""

from __future__ import annotations

import itertools
import json
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from tyro.conf import Positional, arg

from avgym._cli import advice, command
from avgym.errors import AvgymError, BadValueError

Report = dict[str, Any]

_BOXES = ("coco", "yolo")
_USUAL_TASK = "lane"
_SOURCE_JSON = r"manifest|meta|exclude|record_\d+|run|policy"


@dataclass(frozen=True)
class Options:
    """Import a Udacity log, a Donkey Car tub or a europilot recording, or export to other tools."""

    source: Positional[Annotated[Path, arg(metavar="SRC")]]
    """A folder, log file, zip or tar to import; or a recording, a run, `pretrained` (for the
    lane task) or `pretrained:traffic` to export."""
    out: Annotated[Path, arg(metavar="DIR")]
    """The recording to add to, or the folder for the export."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET")] = None
    """Where an import's camera sat and looked. Without it, the preset for its kind."""
    json: Annotated[str | None, arg(metavar="OUT")] = None
    """The file for a JSON report of what was made, or - for stdout."""
    to: Literal["recording", "minari", "onnx", "coco", "yolo"] | None = None
    """What to make. Without it, a log becomes a recording, a recording goes to minari, and a run
    to onnx. coco and yolo are data sets for detectors, from a recording made with --boxes."""
    image: bool = False
    """Add the bird's-eye image to Minari's observations."""


def main(options: Options) -> None:
    from avgym._io.files import replacing

    target = _target(options)
    _check(options, target)
    convert = {"recording": _import, "minari": _to_minari, "onnx": _to_onnx}.get(target, _to_boxes)
    stdout = sys.stdout
    with ExitStack() as stack:
        # Opened first, so that a report that cannot be written stops it before the work.
        if options.json == "-":
            stack.enter_context(redirect_stdout(sys.stderr))
        elif options.json:
            draft = stack.enter_context(replacing(Path(options.json)))
        text = json.dumps(convert(options), indent=2) + "\n"
        if options.json == "-":
            stdout.write(text)
        elif options.json:
            draft.write_text(text, "utf-8")


def _target(options: Options) -> str:
    from avgym.data.pretrained import run_folder
    from avgym.data.recording import is_recording
    from avgym.data.runs.run import is_run

    source = run_folder(options.source, _USUAL_TASK)
    try:
        source.stat()
    except OSError as error:
        raise AvgymError(f"Cannot read {source}: {error.strerror}. Check the path.") from None
    fits = {"onnx": is_run(source), **dict.fromkeys(("minari", *_BOXES), is_recording(source))}
    if options.to and not fits.get(options.to, True):
        needed = "a run folder" if options.to == "onnx" else "a recording (import a log first)"
        raise BadValueError(f"{options.source} cannot go to {options.to}. Name {needed}.")
    return options.to or next((target for target in fits if fits[target]), "recording")


def _check(options: Options, target: str) -> None:
    if options.camera and target != "recording":
        raise BadValueError(f"--camera is for imports, and this goes to {target}. Leave it out.")
    if options.image and target != "minari":
        raise BadValueError("--image is for an export to Minari. Leave it out.")
    if options.json and target in _BOXES and _is_in_data_set(Path(options.json), options.out):
        raise BadValueError(f"--json {options.json} is a part of the data set. Name another file.")
    if options.json and _is_in_use(Path(options.json).resolve(), options):
        raise BadValueError(f"--json would replace {options.json}. Name another file.")


def _is_in_data_set(report: Path, out: Path) -> bool:
    parts = ("images", "labels", "annotations", "data.yaml")
    return any(report.resolve().is_relative_to(out.resolve() / part) for part in parts)


def _is_in_use(report: Path, options: Options) -> bool:
    given = [Path(path).resolve() for path in (options.source, options.out, options.camera) if path]
    could_be_a_report = report.suffix == ".json" and not re.fullmatch(_SOURCE_JSON, report.stem)
    return report in given or (
        report.is_file() and not could_be_a_report and given[0] in report.parents
    )


def _import(options: Options) -> Report:
    from avgym.data.cameras import camera_named
    from avgym.data.importers.importing import import_logs
    from avgym.data.importers.source import open_source

    camera = camera_named(options.camera) if options.camera else None
    with (
        open_source(options.source) as (files, logs),
        _progress(sum(len(log.rows) for log in logs)) as advance,
    ):
        report = import_logs(files, logs, options.out, camera, advance)
    kinds = " and ".join(report.kinds)
    print(f"Imported {kinds} into {', '.join(map(str, report.takes))}")
    print(f"  frames      {report.frames:,}")
    print(f"  stretches   {report.stretches:,}")
    print(f"  mean_steer  {report.mean_steer:.4f}")
    print(f"  skipped     {report.reasons.total():,}")
    for reason, count in report.reasons.most_common():
        print(f"    {reason}: {count:,} (first: {report.examples[reason]})")
    for warning in report.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if not camera:
        print(f"The {kinds} camera is an estimate. If you know yours, import with --camera FILE.")
    return report.table()


def _to_minari(options: Options) -> Report:
    from avgym.data.exporters.minari import export_minari
    from avgym.data.recording import open_recording

    takes, name = open_recording(options.source), options.source.resolve().stem
    with _progress(sum(map(len, takes))) as advance:
        report = export_minari(takes, name, options.out, options.image, advance)
    episodes = f"{report['episodes']:,} episode{'s' * (report['episodes'] != 1)}"
    print(f"Wrote {report['steps']:,} steps in {episodes} to {report['folder']}")
    print(
        f"Load it with minari.load_dataset({report['dataset_id']!r}) "
        f"and MINARI_DATASETS_PATH={options.out.resolve()}"
    )
    return report


def _to_boxes(options: Options) -> Report:
    from avgym.data.exporters.boxes import export_boxes
    from avgym.data.recording import open_recording

    takes, out = open_recording(options.source), options.out
    with _progress(sum(map(len, takes))) as advance:
        report = export_boxes(takes, str(options.to), out, advance)
    print(f"Wrote a {str(options.to).upper()} data set to {out}")
    counts = {key: report[key] for key in ("frames", "train", "val", "boxes")} | report["classes"]
    for name, count in counts.items():
        print(f"{'  ' if name in ('frames', 'boxes') else '    '}{name}".ljust(20) + f"{count:,}")
    if report["skipped"]:
        print(f"Frames left out, as they were recorded without --boxes: {report['skipped']:,}")
    if report["stretch_cut"]:
        print(
            "warning: There are too few stretches, so val is the last fifth of the frames, and "
            "shares a road with train. For a fair score, record more episodes.",
            file=sys.stderr,
        )
    if options.to == "yolo":
        print(f"Next: yolo detect train data={advice.words(out.resolve() / 'data.yaml')}")
    return report


def _to_onnx(options: Options) -> Report:
    from avgym._io import plugins
    from avgym.core.settings import read_toml
    from avgym.data import pretrained
    from avgym.data.exporters.onnx import export_onnx
    from avgym.data.runs.run import SETTINGS_FILE
    from avgym.evaluation.config import read_config, resolve_config
    from avgym.evaluation.drivers import load_driver

    folder = pretrained.run_folder(options.source, _USUAL_TASK).absolute()
    if pretrained.is_named(options.source):
        config = read_config(None, {"task": folder.name.partition("-")[0]})
    else:
        table = read_toml(folder / SETTINGS_FILE) if (folder / SETTINGS_FILE).exists() else {}
        # People share runs, so a task's file is not run. The policy names its own entries.
        unused = ("task", "reward") if plugins.names_a_file(str(table.get("task"))) else ()
        table = {key: value for key, value in table.items() if key not in unused}
        config = resolve_config(table, {}, folder / SETTINGS_FILE)
    driver = load_driver(str(folder), config)
    report = export_onnx(driver.agent, config.env, options.out)
    print(f"Wrote {report['file']}, from {' and '.join(report['inputs'])} to [steer, pedal].")
    return report


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    from avgym.view.progress import plain_console, progress

    done = itertools.count(1)
    with progress(plain_console(stderr=True), "frames", total, lasting=False) as show:
        yield lambda: show(next(done), "")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    command.run("convert", Options, main)
