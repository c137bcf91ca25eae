"""A detector's score, as tables for the terminal and as CSV."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from avgym._io.csv_text import csv_text
from avgym.evaluation.detection.figures import Figures
from avgym.view.progress import printable

_KEYS = ("tp", "fp", "fn", "precision", "recall", "mean_iou", "ap", "map_50_95")
_BAND_KEYS = ("tp", "fn", "recall", "mean_iou")
_HEADS = {"precision": "prec.", "mean_iou": "IoU", "ap": "AP", "map_50_95": "50:95"}


def print_score(console: Console, result: Figures) -> None:
    if scenarios := result.get("scenarios"):
        console.print(_table("scenario", _KEYS, [(one["name"], one) for one in scenarios]))
    console.print(_table("class", _KEYS, result["by_class"].items(), total=result))
    if bands := result["by_distance"]:
        console.print(_table("distance", _BAND_KEYS, [(band["name"], band) for band in bands]))
    for line in (*_method(result), *result["notes"]):
        console.print(printable(line))


def score_csv(result: Figures) -> str:
    keys = (*_KEYS, "frames", "fps")
    rows: list[Iterable[object]] = [("scenario", "class", "distance", *keys)]
    for scenario, whole in (
        ("", result),
        *((one["name"], one) for one in result.get("scenarios", ())),
    ):
        parts = [("", "", whole), *((name, "", own) for name, own in whole["by_class"].items())]
        parts += [("", band["name"], band) for band in whole["by_distance"]]
        rows += [(scenario, name, band, *map(own.get, keys)) for name, band, own in parts]
    return csv_text(rows)


def _method(result: Figures) -> Iterator[str]:
    frames, least, floor = result["frames"], result["least_score"], result["score_floor"]
    rate = f", at {result['fps']:.1f} frames a second" if result["fps"] else ""
    yield f"{frames:,} frame{'s' * (frames != 1)}{rate}. A match needs an IoU of {result['iou']:g}."
    if least or floor:
        for_ap = f"those from {floor:g}" if floor else "all"
        yield f"Counts, precision, recall and IoU take scores from {least:g}. AP takes {for_ap}."
    yield f"AP by {result['ap_convention']}"


def _table(
    title: str,
    keys: tuple[str, ...],
    rows: Iterable[tuple[str, Figures]],
    total: Figures | None = None,
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, padding=0)
    table.add_column(title, overflow="fold")
    for key in keys:
        table.add_column(_HEADS.get(key, key), justify="right", no_wrap=True, min_width=4)
    for name, figures in rows:
        table.add_row(Text(printable(name)), *(_cell(figures, key) for key in keys))
    if total:
        table.add_row("all", *(_cell(total, key) for key in keys), style="bold")
    return table


def _cell(figures: Figures, key: str) -> str:
    value = figures[key]
    if value is None or (key == "mean_iou" and not figures["tp"]):
        return "-"
    if key == "precision" and not figures["tp"] + figures["fp"]:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.{4 if key == 'ap' else 3}f}"
