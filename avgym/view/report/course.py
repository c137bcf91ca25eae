"""Speed and offset: over all episodes, and along a few telling ones."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from avgym.core.types import Floats
from avgym.evaluation.episode import Row
from avgym.view.report.charts import Chart, chart, line
from avgym.view.report.conditions import setting_of
from avgym.view.report.measures import Agent
from avgym.view.report.palette import MUTED, Pen

_SPEED, _OFFSET = "speed_kmh", "offset_m"
_AXES = {_SPEED: ("Speed", "speed, km/h"), _OFFSET: ("Offset", "offset to the right, m")}
_BINS = 40


class Course(NamedTuple):
    title: str
    remark: str
    charts: list[Chart]


def courses(agents: Sequence[Agent], pens: Sequence[Pen]) -> list[Course]:
    rounds = list(zip(*(agent["episodes"] for agent in agents), strict=True))
    rounds = [rows for rows in rounds if all(r.get("trace", {}).get("distance_m") for r in rows)]
    found = []
    for place, title in _telling(rounds).items():
        rows = rounds[place]
        charts = [
            chart(name, "distance along the road, m", axis, partial(_along, key, rows, pens), True)
            for key, (name, axis) in _AXES.items()
            if any(np.isfinite(_values(row, key)).any() for row in rows)
        ]
        if "route_m" in rows[0]["trace"]:
            charts.append(chart("Route", "east, m", "north, m", partial(_route, rows, pens), True))
        remark = ", ".join(filter(None, (f"seed {rows[0]['seed']}", setting_of(rows[0]))))
        found.append(Course(title, remark, charts))
    if len(rounds) > 1:
        by_agent = list(zip(*rounds, strict=True))
        charts = [
            chart(name, axis, "share of the time, %", partial(_spread, key, by_agent, pens), True)
            for key, (name, axis) in _AXES.items()
            if any(np.isfinite(_values(row, key)).any() for rows in rounds for row in rows)
        ]
        found.append(Course("All episodes", f"in {_BINS} bins", charts))
    return found


def _telling(rounds: Sequence[Sequence[Row]]) -> dict[int, str]:
    """Chosen by a fixed rule, so that the choice favours no agent."""
    if len(rounds) < 2:
        return dict.fromkeys(range(len(rounds)), "The episode")
    returns = np.array([[row["return"] for row in rows] for rows in rounds])
    order, gaps = np.argsort(returns.mean(axis=1)), np.ptp(returns, axis=1)
    chosen = {int(order[len(order) // 2]): "The median return", int(order[0]): "The lowest return"}
    if gaps.max() > 0:
        chosen.setdefault(int(gaps.argmax()), "The widest gap between agents")
    return chosen


def _values(row: Row, key: str) -> Floats:
    values = np.array(row["trace"][key], float)
    # The env's offset is where the lane lies from the vehicle. A reader follows the vehicle.
    return -values if key == _OFFSET else values


def _along(key: str, rows: Sequence[Row], pens: Sequence[Pen], axes: Axes) -> None:
    for row, pen in zip(rows, pens, strict=True):
        distances_m, values = _values(row, "distance_m"), _values(row, key)
        line(axes, pen, distances_m, values, linewidth=1.1)
        for failure in row["trace"]["failures"]:
            # The last of equals, since a vehicle that stands has many points at one distance.
            at = -1 - int(np.abs(distances_m - failure["distance_m"])[::-1].argmin())
            cross = {"marker": "X", "markersize": 8, "markeredgecolor": "white", "zorder": 5}
            line(axes, pen, [distances_m[at]], [values[at]], clip_on=False, **cross)
    axes.set_xlim(left=0)
    reach = 1.05 * max(map(abs, axes.get_ylim()))
    axes.set_ylim(-reach if key == _OFFSET else 0, reach)
    if key == _OFFSET:
        axes.axhline(0, color=MUTED, linewidth=0.6, zorder=1)


def _route(rows: Sequence[Row], pens: Sequence[Pen], axes: Axes) -> None:
    """From the dot. Each agent's line ends where it did, and its failures are crosses."""
    route = np.array(rows[0]["trace"]["route_m"]) @ np.array([1, -1j])
    along_m = np.append(0.0, np.cumsum(np.abs(np.diff(route))))
    axes.plot(
        route.real, route.imag, color=MUTED, linewidth=5, alpha=0.3, marker="o", markevery=[0]
    )
    for row, pen in zip(rows, pens, strict=True):
        driven = np.interp(_values(row, "distance_m"), along_m, route)
        line(axes, pen, driven.real, driven.imag, linewidth=1.1)
        for failure in row["trace"]["failures"]:
            spot = np.interp(failure["distance_m"], along_m, route)
            line(axes, pen, [spot.real], [spot.imag], marker="X", markersize=8, zorder=5)
    axes.set_aspect("equal", adjustable="datalim")


def _spread(key: str, by_agent: Sequence[Sequence[Row]], pens: Sequence[Pen], axes: Axes) -> None:
    values = [np.concatenate([_values(row, key) for row in rows]) for rows in by_agent]
    reach = float(np.nanmax(np.abs(np.concatenate(values)))) or 1.0
    edges = np.linspace(-reach if key == _OFFSET else 0, reach, _BINS + 1)
    for rows, own, pen in zip(by_agent, values, pens, strict=True):
        # Traces are thinned, so a long episode's point stands for more time.
        sizes = [len(row["trace"][key]) for row in rows]
        steps = np.repeat([row["steps"] / n for row, n in zip(rows, sizes, strict=True)], sizes)
        seen = np.isfinite(own)
        counts = np.histogram(own[seen], edges, weights=steps[seen])[0]
        shares = 100 * counts / (counts.sum() or 1)
        line(axes, pen, np.repeat(edges, 2), np.pad(np.repeat(shares, 2), 1), linewidth=1.1)
    axes.set_ylim(bottom=0)
