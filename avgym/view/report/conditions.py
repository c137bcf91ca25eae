"""How each agent did in each scenario, or else in each weather."""

from collections.abc import Sequence
from typing import Any

from avgym.evaluation.episode import Row
from avgym.evaluation.summary import FEWEST_FOR_AN_INTERVAL, Report, summarise
from avgym.view.report.heat import Cell, HeatMap, HeatMaps, axes_of
from avgym.view.report.measures import RETURN, Agent, Measure, headline
from avgym.view.report.page import counted
from avgym.view.report.palette import Pen


def heat_maps(results: Report, pens: Sequence[Pen]) -> list[HeatMaps]:
    agents, found = results["agents"], []
    for measure in (headline(agents), RETURN):
        if scenarios := results.get("scenarios"):
            maps = [
                _by_scenario(agent, pen, scenarios, measure)
                for agent, pen in zip(agents, pens, strict=True)
            ]
        else:
            maps = _by_weather(agents, pens, measure)
        values = [c.value for one in maps for c in one.cells.values() if c.value is not None]
        if values:
            low, high = min(0, *values), measure.most or max(values)
            found.append(HeatMaps(measure.label, maps, low, high, measure.decimals))
    return found


def setting_of(row: Row) -> str:
    """An episode's scenario or weather, if it has one."""
    return str(row.get("scenario") or row["conditions"].get("weather") or "")


def _by_scenario(
    agent: Agent, pen: Pen, scenarios: Sequence[dict[str, Any]], measure: Measure
) -> HeatMap:
    cells = {
        (one["row"], one["column"]): Cell(
            own["summary"].get(measure.key),
            own["intervals"].get(measure.key),
            counted(sum(own["ends"].values()), "episode"),
        )
        for one in scenarios
        if (own := agent["scenarios"].get(one["name"]))
    }
    return HeatMap(pen.name, pen, *axes_of(scenarios), cells)


def _by_weather(agents: Sequence[Agent], pens: Sequence[Pen], measure: Measure) -> list[HeatMap]:
    weathers = sorted({setting_of(row) for row in agents[0]["episodes"]} - {""})
    if len(weathers) < 2:
        return []
    maps = []
    for agent, pen in zip(agents, pens, strict=True):
        cells = {}
        for weather in weathers:
            if rows := [row for row in agent["episodes"] if setting_of(row) == weather]:
                value, interval = summarise(rows)[measure.key]
                interval = interval if len(rows) >= FEWEST_FOR_AN_INTERVAL else None
                cells[weather, ""] = Cell(value, interval, counted(len(rows), "episode"))
        maps.append(HeatMap(pen.name, pen, weathers, [""], cells))
    return maps
