"""The figures that compare agents, and their intervals laid out on a common axis."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from avgym.view.report.palette import Pen

Agent = dict[str, Any]
"""One of a report's `agents`."""


class Measure(NamedTuple):
    key: str
    label: str
    decimals: int
    hint: str = ""
    """A measure with a hint may be plotted too."""
    most: float | None = None


MOST_PLOTS = 9
_HIGHER, _LOWER = "higher is better", "lower is better"
SCORE = Measure("driving_score", "Driving score", 1, _HIGHER, 100)
COMPLETION = Measure("completion", "Route completion", 2, _HIGHER, 1)
RETURN = Measure("return", "Return", 1, _HIGHER)
GAIN = Measure("return_over_first", "Return over the first agent", 1, "paired by road")
MEASURES = (
    SCORE,
    COMPLETION,
    RETURN,
    GAIN,
    Measure("distance_km", "Distance, km", 1),
    Measure("mean_speed_kmh", "Speed, km/h", 1, "mean"),
    Measure("mean_offset_m", "Offset from the centre, m", 2, _LOWER),
    Measure("departures_per_km", "Lane departures a km", 2, _LOWER),
    Measure("collisions", "Collisions", 0, "in all"),
    Measure("forks", "Forks", 0),
    Measure("wrong_branches", "Wrong branches", 0, "in all"),
    Measure("red_lights_run", "Red lights run", 0, "in all"),
    Measure("stop_signs_run", "Stop signs run", 0, "in all"),
    Measure("speeding_s", "Speeding, s an episode", 1),
    Measure("overridden_percent", "Steps that a rule overrode, %", 2),
    Measure("lateral_jerk_mps3", "Lateral jerk, m/s³", 2, _LOWER),
    Measure("reversals_per_km", "Steering reversals a km", 1, _LOWER),
)


class Mark(NamedTuple):
    pen: Pen
    value: float | None
    interval: tuple[float, float] | None


class IntervalPlot(NamedTuple):
    measure: Measure
    marks: list[Mark]
    ticks: list[float]

    def place(self, value: float) -> str:
        return f"{(value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]):.1%}"


def measured(agents: Sequence[Agent]) -> list[Measure]:
    return [m for m in MEASURES if any(a["summary"].get(m.key) is not None for a in agents)]


def headline(agents: Sequence[Agent]) -> Measure:
    return SCORE if SCORE.key in agents[0]["summary"] else COMPLETION


def interval_plots(agents: Sequence[Agent], pens: Sequence[Pen]) -> list[IntervalPlot]:
    # The score is completion less penalties, so one of the two is enough to plot.
    skipped = COMPLETION if headline(agents) is SCORE else None
    plotted = [m for m in measured(agents) if m.hint and m is not skipped]
    return [_plot(measure, agents, pens) for measure in plotted[:MOST_PLOTS]]


def _plot(measure: Measure, agents: Sequence[Agent], pens: Sequence[Pen]) -> IntervalPlot:
    marks = [
        Mark(pen, agent["summary"].get(measure.key), agent["intervals"].get(measure.key))
        for agent, pen in zip(agents, pens, strict=True)
        if measure.key in agent["summary"]
    ]
    ends = [
        end for mark in marks for end in (mark.value, *(mark.interval or ())) if end is not None
    ]
    # Without intervals, an axis that hugs the values would make any difference look large.
    if measure.most or measure is GAIN or not any(mark.interval for mark in marks):
        ends += [0, measure.most or 0]
    low, high = min(ends), max(ends)
    if high - low < 10**-measure.decimals:
        high = low + 1
    ticks = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    return IntervalPlot(measure, marks, [round(float(tick), 6) + 0.0 for tick in ticks])
