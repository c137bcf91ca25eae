"""Score the detectors on labelled frames, each frame on its own.

A set is a folder with `images/`, `camera.toml` and `labels.json`. Each of the labels' `items` has a
`file`, and what `avgym.detect` should report for it under the same key as in its JSON line.
"""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tyro
from rich.console import Console
from rich.table import Table

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.core.undistort import undistorted
from avgym.data.images import read_image
from avgym.errors import AvgymError
from avgym.perception.registry import detector_maker
from experiments.alterations import FOR_ANY, FOR_TAPE, Alteration, dimmed

LINE_SHARE = 0.85
"""Of a line's labelled points, which must be within the tolerance: TuSimple's rule."""
LEAST_OVERLAP = 0.3
"""Intersection over union, of the lead vehicle's box."""
MOST_DISTANCE_ERROR = 0.3
"""As a share of the labelled distance."""
MOST_STEERING_ERROR_DEG = 12.0
STILL = Motion(0.1, math.nan, 0.0)

Labels = dict[str, Any]
Verdicts = Iterator[tuple[str, bool]]
"""The name of each measure that a frame counts towards, and whether the detector was right."""


def line_matches(labelled: list[list[float]], found: list[list[float]] | None, px: float) -> bool:
    """`px` is the tolerance at right angles to the line. Points are compared along image rows."""
    if not found:
        return False
    x, y = np.transpose(labelled)
    found_x, found_y = np.transpose(sorted(found, key=lambda point: point[1]))
    errors_px = np.abs(np.interp(y, found_y, found_x, left=np.inf, right=np.inf) - x)
    slant_rad = math.atan((x[-1] - x[0]) / (y[-1] - y[0]))
    return bool(np.mean(errors_px * math.cos(slant_rad) < px) >= LINE_SHARE)


def overlap(*boxes: list[float]) -> float:
    """Intersection over union of two boxes, each `[x0, y0, x1, y1]`."""
    starts, ends = np.array(boxes)[:, :2], np.array(boxes)[:, 2:]
    common = (ends.min(axis=0) - starts.max(axis=0)).clip(min=0).prod()
    return float(common / ((ends - starts).prod(axis=1).sum() - common))


def judge_lines(label: Any, found: Any, labels: Labels) -> Verdicts:
    for side, line in label.items():
        yield "line found", line_matches(line, found and found[side], labels["tolerance_px"])


def judge_reading(label: Any, found: Any, _: Labels) -> Verdicts:
    yield "nothing invented" if label is None else "read", found == label


def judge_lead(label: Any, found: Any, _: Labels) -> Verdicts:
    if label is None or found is None:
        yield "nothing invented" if label is None else "found", found == label
        return
    error = abs(found["distance_m"] - label["distance_m"]) / label["distance_m"]
    overlaps = overlap(label["box"], found["box"]) >= LEAST_OVERLAP
    yield "found", overlaps and error <= MOST_DISTANCE_ERROR


def judge_steering(label: Any, found: Any, _: Labels) -> Verdicts:
    yield "steering agrees", found is not None and abs(found - label) <= MOST_STEERING_ERROR_DEG


class Rule(NamedTuple):
    label_key: str
    json_key: str
    judge: Callable[[Any, Any, Labels], Verdicts]
    alterations: dict[str, Alteration] = FOR_ANY


RULES = {
    "lanes": Rule("lanes", "lanes", judge_lines),
    "lanes_textbook": Rule("lanes", "lanes", judge_lines),
    "hough": Rule("lanes", "hough", judge_lines),
    "light": Rule("light", "light", judge_reading),
    "speed_sign": Rule("speed_limit_kmh", "speed_limit_kmh", judge_reading, {"dimmed": dimmed}),
    "lead": Rule("lead", "lead", judge_lead),
    "tape": Rule("tape_steering_deg", "tape_steering_deg", judge_steering, FOR_TAPE),
}


def mirror_image(camera: Camera) -> Camera:
    ignore = tuple((1 - x1, y0, 1 - x0, y1) for x0, y0, x1, y1 in camera.ignore)
    turned = {"yaw_deg": -camera.yaw_deg, "roll_deg": -camera.roll_deg, "ignore": ignore}
    return camera.model_copy(update=turned)


def score(folder: Path, name: str, altered: str = "") -> dict[str, list[tuple[str, bool]]]:
    """For each measure of one detector on one set, the files and whether it was right on them."""
    labels, rule = json.loads((folder / "labels.json").read_text("utf-8")), RULES[name]
    items = [item for item in labels["items"] if rule.label_key in item]
    camera = Camera.load(folder / "camera.toml")
    if altered == "mirrored":
        camera = mirror_image(camera)
    (detector,) = detector_maker([name])(camera)
    measures: dict[str, list[tuple[str, bool]]] = {}
    for item in items:
        frame = undistorted(read_image(folder / "images" / item["file"]), camera)
        frame, truth = rule.alterations[altered](frame, item) if altered else (frame, item)
        detector.reset()
        found = detector.report(detector(frame, STILL))[rule.json_key]
        for measure, is_right in rule.judge(truth[rule.label_key], found, labels):
            measures.setdefault(measure, []).append((item["file"], is_right))
    return measures


@dataclass(frozen=True)
class Options:
    data: tyro.conf.Positional[Path]
    """A set, or a folder of sets."""
    detectors: tuple[str, ...] = tuple(RULES)
    """Each is scored on every set that has labels for it."""
    misses: bool = False
    """Name the frames on which a detector was wrong."""
    altered: bool = False
    """Also score mirrored and dimmed copies, and for tape shifted, masked and faded ones."""


def main(options: Options) -> None:
    sets = sorted([*options.data.glob("labels.json"), *options.data.glob("*/labels.json")])
    if not sets:
        raise SystemExit(
            f"No labels.json is in {options.data} or its folders. Name a set's folder."
        )
    if unknown := sorted(set(options.detectors) - set(RULES)):
        raise SystemExit(f"No rule scores {unknown[0]}. Choose from {', '.join(RULES)}.")
    table = Table("detector", "set", "measure", "right", "share", *["misses"] * options.misses)
    for name in options.detectors:
        copies = ["", *RULES[name].alterations] if options.altered else [""]
        for folder, altered in product((labels.parent for labels in sets), copies):
            for measure, verdicts in score(folder, name, altered).items():
                missed = [file for file, is_right in verdicts if not is_right]
                right, count = len(verdicts) - len(missed), len(verdicts)
                cells = [f"{right} of {count}", f"{right / count:.0%}"]
                cells += [" ".join(dict.fromkeys(missed))] * options.misses
                table.add_row(name, f"{folder.name} {altered}".strip(), measure, *cells)
    Console(width=110).print(table)


if __name__ == "__main__":
    try:
        main(tyro.cli(Options))
    except AvgymError as error:
        raise SystemExit(str(error)) from None
