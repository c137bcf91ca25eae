"""The report that scores an object detector."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from avgym.evaluation.detection.details import Curve, Details
from avgym.evaluation.detection.figures import Figures
from avgym.evaluation.intervals import Estimate, share
from avgym.view.report.charts import Chart, chart, line
from avgym.view.report.heat import Cell, HeatMap, HeatMaps, axes_of
from avgym.view.report.page import counted, number, write_page
from avgym.view.report.palette import COLOURS, INK, MUTED, Pen, pen
from avgym.view.report.worst import scene_of

MOST_CLASSES = len(COLOURS) - 1
"""The classes with the most truth get a colour and charts. The table has them all."""
MOST_FRAMES = 12
_MOST_POINTS = 300
_IOU_BIN = 0.025
_ALL = Pen("All classes", MUTED)


def write_detector_report(path: Path, result: Figures, details: Details) -> None:
    """Both are described in `avgym.evaluation.detection.details`."""
    classes = dict(sorted(result["by_class"].items(), key=lambda item: -_truths(item[1])))
    charted = [name for name, own in classes.items() if _truths(own)][:MOST_CLASSES]
    pens = {name: pen(place, name) for place, name in enumerate(charted)}
    curves = [
        chart(
            name, "recall", "precision", partial(_curve, own, details.curves[name], classes[name])
        )
        for name, own in pens.items()
        if name in details.curves
    ]
    bands = [band | {"interval": _recall(band).interval} for band in result["by_distance"]]
    write_page(
        path,
        "detectors.html",
        result=result,
        classes=classes,
        pens=pens,
        uncharted=sum(map(bool, map(_truths, classes.values()))) - len(pens),
        curves=curves,
        histograms=_histograms(details.ious, pens, result["iou"]),
        bands=bands,
        reach=bands and chart("", "distance, m", "recall", partial(_reach, bands), wide=True),
        heat=_heat_maps(result),
        scenes=[scene_of(frame) for frame in details.worst[:MOST_FRAMES]],
    )


def _truths(figures: Figures) -> int:
    return int(figures["tp"] + figures["fn"])


def _recall(figures: Figures) -> Estimate:
    outcomes = [1.0] * figures["tp"] + [0.0] * figures["fn"]
    return share(outcomes) if outcomes else Estimate(None)


def _curve(own: Pen, curve: Curve, figures: Figures, axes: Axes) -> None:
    if any(curve.recall):
        # Most points are false detections with low scores, which lie on one upright line.
        found = np.flatnonzero(np.diff(curve.recall, prepend=0))
        found = found[:: math.ceil(len(found) / _MOST_POINTS)]
        ends = [np.searchsorted(curve.recall, curve.recall[-1]), len(curve.recall) - 1]
        places = np.unique(np.r_[np.maximum(found - 1, 0), found, ends])
        recall, precision = np.array(curve.recall)[places], np.array(curve.precision)[places]
        recall, precision = np.r_[0, recall], np.r_[precision[0], precision]
        line(axes, own, recall, precision)
        axes.fill_between(recall, precision, color=own.colour, alpha=0.12, linewidth=0)
    else:
        axes.text(0.5, 0.5, "never matched", ha="center", color=MUTED)
    if figures["tp"] + figures["fp"]:
        dot: dict[str, Any] = {"color": INK, "markeredgecolor": "white", "clip_on": False}
        axes.plot(figures["recall"], figures["precision"], "o", **dot)
    axes.text(1, 1.03, f"AP {number(figures['ap'], 3)}", ha="right", va="bottom", color=INK)
    axes.set(xlim=(0, 1), ylim=(0, 1.02))


def _histograms(ious: dict[str, list[float]], pens: dict[str, Pen], least: float) -> list[Chart]:
    groups = [(own, ious[name]) for name, own in pens.items() if ious.get(name)]
    if sum(map(bool, ious.values())) > 1 or (any(ious.values()) and not groups):
        groups.insert(0, (_ALL, [iou for own in ious.values() for iou in own]))
    return [
        chart(own.name, "IoU with the truth", "matches", partial(_histogram, own, values, least))
        for own, values in groups
    ]


def _histogram(own: Pen, ious: Sequence[float], least: float, axes: Axes) -> None:
    start = min(least, 0.9)
    edges = np.linspace(start, 1, round((1 - start) / _IOU_BIN) + 1)
    counts = np.histogram(np.clip(ious, start, 1), edges)[0]
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=own.colour, edgecolor="white")
    axes.axvline(mean := float(np.mean(ious)), color=INK, linewidth=1, dashes=(3, 2))
    remark = f"mean {mean:.3f} of {len(ious):,}"
    axes.text(1, 1.01, remark, ha="right", va="bottom", color=INK, transform=axes.transAxes)
    axes.locator_params("y", integer=True)
    axes.set_xlim(start, 1)


def _reach(bands: Sequence[Figures], axes: Axes) -> None:
    for place, band in enumerate(bands):
        if band["interval"]:
            axes.bar(place, band["recall"], 0.62, color=COLOURS[0])
            axes.plot([place] * 2, band["interval"], "_-", color=INK, linewidth=1, clip_on=False)
    names = [
        f"{b['from_m']:g}+" if b["to_m"] is None else f"{b['from_m']:g}–{b['to_m']:g}"
        for b in bands
    ]
    axes.set_xticks(range(len(bands)), names)
    axes.set(xlim=(-0.6, len(bands) - 0.4), ylim=(0, 1))
    axes.xaxis.grid(False)


def _heat_maps(result: Figures) -> list[HeatMaps]:
    if not (scenarios := result.get("scenarios")):
        return []
    titles = {
        "ap": f"AP at IoU {result['iou']:g}",
        "mean_iou": "Mean IoU",
        "recall": "Recall",
        "precision": "Precision",
    }
    maps = []
    for key, title in titles.items():
        cells = {(one["row"], one["column"]): _cell(one, key) for one in scenarios}
        maps.append(HeatMap(title, None, *axes_of(scenarios), cells))
    return [HeatMaps("", maps, 0, 1, 2)]


def _cell(figures: Figures, key: str) -> Cell:
    count, noun = {
        "mean_iou": (figures["tp"], "pair"),
        "precision": (figures["tp"] + figures["fp"], "detection"),
    }.get(key, (_truths(figures), "object"))
    return Cell(figures[key] if count else None, None, counted(count, noun))
