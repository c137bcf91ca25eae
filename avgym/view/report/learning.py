"""Learning curves, from a run's logs."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from avgym.data.runs.logs import read_log
from avgym.data.runs.run import PRETRAINING_FOLDER
from avgym.training.learner import COMPLETION, RETURN
from avgym.view.report.charts import Chart, chart, line
from avgym.view.report.palette import Pen

MOST_POINTS = 400
# The name in the log, the title and the axis. A stage shows the first three that it has.
_CURVES = (
    (RETURN, "Return", "return of an episode"),
    (COMPLETION, "Route completion", "share of the route"),
    ("train/explained_variance", "The critic's fit", "explained variance"),
    ("train/loss", "Training loss", "loss"),
    ("held_out/steer_rmse", "Held-out steering error", "RMS error, of full steer"),
    ("held_out/pedal_rmse", "Held-out pedal error", "RMS error, of full pedal"),
)
_ABREAST = 3


class Stage(NamedTuple):
    pen: Pen
    title: str
    steps: int
    charts: list[Chart]


def learning_stages(run: Path, pen: Pen) -> list[Stage]:
    stages = []
    for title, folder in (("pre-training", run / PRETRAINING_FOLDER), ("training", run)):
        log = read_log(folder)
        curves = [curve for curve in _CURVES if curve[0] in log][:_ABREAST]
        charts = [
            chart(heading, "training steps", axis, partial(_draw, pen, name, log[name]))
            for name, heading, axis in curves
        ]
        if charts:
            stages.append(Stage(pen, title, max(log[name][-1][0] for name, *_ in curves), charts))
    return stages


def _draw(pen: Pen, name: str, points: list[tuple[int, float]], axes: Axes) -> None:
    parts = np.array_split(np.array(points), min(len(points), MOST_POINTS))
    steps, values = np.array([part.mean(axis=0) for part in parts]).T
    line(axes, pen, steps, values, marker="o" if len(steps) < 30 else "", markersize=3)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.set_xlim(left=0)
    if name == COMPLETION:
        axes.set_ylim(0, 1.04)
    elif name.endswith("variance"):
        # An untrained critic can be far worse than none, which would flatten the rest.
        axes.set_ylim(max(min(values.min(), 0), -1), 1.04)
    elif values.min() >= 0:
        axes.set_ylim(0, 1.08 * values.max() or 1)
