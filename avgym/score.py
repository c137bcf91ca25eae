"""`python -m avgym.score`: compare a detector's boxes with the truth."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from tyro.conf import arg

from avgym._cli import command
from avgym._io.files import write_atomically
from avgym._io.outputs import check_outputs
from avgym.cluster.options import ClusterOptions
from avgym.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.evaluation.detection.matching import Rules
    from avgym.evaluation.detection.scoring import Scored

USUAL_FRAMES, MOST_FRAMES = 100, 100_000


@dataclass(frozen=True)
class Options(ClusterOptions):
    """Score a detector against labelled frames, or across a matrix of weather and traffic.

    For example: --truth labelled/ --model yolox_nano.onnx --report score.html
    """

    truth: Path | None = None
    """A recording, or Pascal VOC, COCO, YOLO or plain-text boxes."""
    detections: Path | None = None
    """Boxes in any of those formats, a COCO results list, or the lines of `detect --json`."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """Instead of --detections: a YOLO model, ONNX or Darknet, to run on the truth's images."""
    iou: float = 0.5
    """The least overlap of a match."""
    json: Annotated[Path | None, arg(metavar="OUT")] = None
    """Save every figure to this file."""
    csv: Annotated[Path | None, arg(metavar="OUT")] = None
    """Save them as a table."""
    report: Annotated[Path | None, arg(metavar="OUT.html")] = None
    """Write a page with charts and the worst frames."""
    least_score: float | None = None
    """For the counts, precision, recall and IoU, but not AP: 0.25 for a model, else none."""
    ap: Literal["coco", "voc", "voc11"] = "coco"
    """AP over COCO's 101 recall points, over all of them as in VOC 2010, or over VOC 2007's 11."""
    inclusive: bool = False
    """Count both edges' pixels in an area, as VOC's own code does."""
    images: Annotated[Path | None, arg(metavar="FOLDER")] = None
    """The truth's images, if they are not found."""
    classes: Annotated[Path | None, arg(metavar="FILE")] = None
    """Names for the truth's numbered classes: one a line, a data.yaml, or a COCO file."""
    detection_classes: Annotated[Path | None, arg(metavar="FILE")] = None
    """The same for the detections, if they are numbered otherwise."""
    rename: Annotated[tuple[str, ...], arg(metavar="OLD=NEW [OLD=NEW ...]")] = ()
    """Score one class as another, on both sides. `OLD=` leaves it out."""
    text_boxes: Annotated[
        tuple[Literal["xywh", "corners"], ...], arg(metavar="xywh|corners [xywh|corners]")
    ] = ()
    """Plain text is `x y w h` or `xmin ymin xmax ymax`. A second value is for the detections."""
    scenarios: Annotated[str | None, arg(metavar="standard|FILE.toml")] = None
    """Instead of --truth: the baseline drives each scenario. The same command resumes."""
    frames: int | None = None
    """How many frames of each scenario to score, 20 m apart; 100 by default."""
    seed: int | None = None
    """Each scenario's first seed; 0 by default."""


def main(options: Options) -> None:
    _check(options)
    from avgym.evaluation.detection.class_pairs import parse_renames
    from avgym.evaluation.detection.matching import Rules
    from avgym.evaluation.detection.timed_model import WORKING_SCORE

    least_score = options.least_score
    if least_score is None and options.model:
        least_score = WORKING_SCORE
    rules = Rules(options.iou, options.ap, options.inclusive, least_score)
    job = _score_files if options.scenarios is None else _score_scenarios
    job(options, rules, parse_renames(options.rename))


def _check(options: Options) -> None:
    if options.scenarios is not None:
        labels = ("truth", "detections", "images", "classes", "detection_classes", "text_boxes")
        _forbid(options, labels, "--scenarios makes its own frames and truth")
        if not options.model:
            raise AvgymError("--scenarios needs a model to score, as in --model yolox_nano.onnx.")
    elif not options.truth:
        raise AvgymError("Say what is true, with --truth PATH or --scenarios standard.")
    elif bool(options.detections) == bool(options.model):
        raise AvgymError("Say what to score, with either --detections PATH or --model FILE.")
    else:
        world = [key for key in options.world_flags() if key != "model"]
        _forbid(options, ["config", "frames", "seed", *world], "Only --scenarios drives")
        _forbid(options, ["cluster", "send"], "Only --scenarios runs on a cluster")
    if options.model:
        _forbid(options, ["detection_classes"], "A model's names go in a .names file beside it")
    if not 0 < options.iou <= 1:
        raise BadValueError(f"--iou cannot be {options.iou:g}. Give more than 0, up to 1.")
    if (least := options.least_score) is not None and not 0 <= least <= (
        1 if options.model else math.inf
    ):
        raise BadValueError(f"--least-score cannot be {least:g}. Give 0 to 1.")
    if options.frames is not None and not 1 <= options.frames <= MOST_FRAMES:
        raise BadValueError(f"--frames cannot be {options.frames}. Give 1 to {MOST_FRAMES:,}.")
    if len(options.text_boxes) > 2:
        raise BadValueError("--text-boxes takes one form, or the truth's and the detections'.")


def _forbid(options: Options, keys: Iterable[str], reason: str) -> None:
    for key in (key for key in keys if getattr(options, key) not in (None, ())):
        raise AvgymError(f"{reason}. Leave out --{key.replace('_', '-')}.")


def _score_files(options: Options, rules: Rules, renames: dict[str, str]) -> None:
    from avgym.data.labels.labelled import Hints
    from avgym.data.labels.reading import read_labels
    from avgym.evaluation.detection.scoring import score_model, score_saved
    from avgym.evaluation.detection.timed_model import TimedModel
    from avgym.view.progress import plain_console, progress

    assert options.truth
    forms = options.text_boxes or (None,)
    hints = Hints(options.images, options.classes, forms[0], options.detections)
    truth = read_labels(options.truth, hints)
    inputs = truth.files + [one.image for one in truth.frames if isinstance(one.image, Path)]
    if options.detections:
        hints = Hints(None, options.detection_classes, forms[-1], options.truth)
        detections = read_labels(options.detections, hints, truth)
        _check_outputs(options, inputs + detections.files)
        scored = score_saved(truth, detections, rules, renames)
    else:
        assert options.model
        _check_outputs(options, inputs)
        model = TimedModel(options.model, rules.least_score)
        with progress(plain_console(True), "frames", len(truth.frames), lasting=False) as show:
            scored = score_model(truth, model, rules, renames, lambda done: show(done, ""))
    _publish(options, scored, scored.result())


def _score_scenarios(options: Options, rules: Rules, renames: dict[str, str]) -> None:
    from avgym.envs.worlds import require_ready
    from avgym.evaluation.detection.matrix import Cell, DetectorMatrix, Plan
    from avgym.evaluation.detection.timed_model import TimedModel
    from avgym.evaluation.episode import unseen_seeds
    from avgym.evaluation.scenarios import load_scenarios
    from avgym.view.progress import plain_console, printable, progress

    assert options.model and options.scenarios is not None
    scenarios, frames = load_scenarios(options.scenarios), options.frames or USUAL_FRAMES
    # The baseline has no use for the model, unless it is to follow the lead by it.
    flags = options.world_flags() | ({} if options.lead == "model" else {"model": None})
    configs = [one.config(options.config, flags) for one in scenarios]
    options.check_cluster(configs[0].env)
    plan = Plan(
        options.scenarios, scenarios, configs, frames, unseen_seeds(options.seed or 0, frames)[0]
    )
    _check_outputs(options, [Path(options.scenarios), options.config, *options.road_files])
    plan.require_objects()
    matrix = DetectorMatrix(plan, TimedModel(options.model, rules.least_score), rules, renames)
    require_ready(configs[0].env)
    console, total = plain_console(stderr=True), len(scenarios) * frames
    with matrix.journal() as journal:
        if journal.resumed:
            console.print(f"Resuming: {journal.resumed} of {len(scenarios)} scenarios are done.")
        try:
            with (
                progress(console, "frames", total, journal.resumed * frames) as show,
                options.open_cluster() as cluster,
            ):
                work: Callable[..., list[Cell]] = matrix.cells
                if cluster:
                    from avgym.cluster.scoring import spread_cells

                    work = partial(spread_cells, cluster, matrix)
                cells = work(journal, lambda done, name: show(done, printable(name)))
        except (KeyboardInterrupt, AvgymError):
            if any(journal.get(scenario.name) for scenario in scenarios):
                print("Run the same command again to go on from here.", file=sys.stderr)
            raise
        _publish(options, *matrix.scored(cells))
        journal.finish()


def _check_outputs(options: Options, inputs: Iterable[Path | None]) -> None:
    named = (options.truth, options.detections, options.classes, options.detection_classes)
    if model := options.model:
        inputs = [
            *inputs,
            model,
            *(model.parent / f"{model.stem}.{end}" for end in ("cfg", "weights", "names")),
        ]
    check_outputs((options.json, options.csv, options.report), (*named, *inputs))


def _publish(options: Options, scored: Scored, result: dict[str, Any]) -> None:
    from avgym.data.runs.files import write_json
    from avgym.evaluation.detection.figures import details
    from avgym.view.progress import plain_console
    from avgym.view.score_table import print_score, score_csv

    try:
        if options.json:
            write_json(options.json, result)
        if options.csv:
            write_atomically(options.csv, score_csv(result))
        if options.report:
            from avgym.view.report.detectors import write_detector_report

            write_detector_report(options.report, result, details(scored.frames, scored.rules))
    finally:
        print_score(plain_console(), result)


if __name__ == "__main__":
    command.run("score", Options, main)
