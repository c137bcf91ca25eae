"""The tables that compare agents."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from avgym.evaluation.summary import Report
from avgym.view.progress import printable

# Key, label, decimals.
_ROWS = (
    ("driving_score", "driving score", 1),
    ("completion", "completion", 2),
    ("return", "return", 1),
    ("return_over_first", "  over first agent", 1),
    ("distance_km", "distance, km", 1),
    ("mean_speed_kmh", "speed, km/h", 1),
    ("mean_offset_m", "offset, m", 2),
    ("departures_per_km", "departures/km", 2),
    ("collisions", "collisions", 0),
    ("forks", "forks", 0),
    ("wrong_branches", "wrong branches", 0),
    ("red_lights_run", "red lights run", 0),
    ("stop_signs_run", "stop signs run", 0),
    ("speeding_s", "speeding, s/episode", 1),
    ("overridden_percent", "rule overrode, % steps", 2),
    ("lateral_jerk_mps3", "lateral jerk, m/s^3", 2),
    ("reversals_per_km", "steer reversals/km", 1),
)
_ACROSS_SEEDS = {
    "driving_score": "score",
    "completion": "completion",
    "return": "return",
    "return_over_first": "over baseline",
    "mean_speed_kmh": "km/h",
    "mean_offset_m": "offset, m",
}
_LABEL_COLUMNS = 22
_AGENT_COLUMNS = 28


def print_table(console: Console, report: Report) -> None:
    """One column for each agent, in as many tables as the terminal's width calls for."""
    agents = report["agents"]
    abreast = max(1, (console.width - _LABEL_COLUMNS) // _AGENT_COLUMNS)
    for first in range(0, len(agents), abreast):
        if "scenarios" in report:
            console.print(_scenario_table(agents[first : first + abreast], report["scenarios"]))
        console.print(_table(agents[first : first + abreast]))
    episodes = agents[0]["episodes"]
    count = f"{len(episodes)} episode{'s' * (len(episodes) != 1)}"
    brackets = " In brackets: 95% confidence intervals." * any(agents[0]["intervals"].values())
    console.print(f"{count} from seed {episodes[0]['seed']}.{brackets}")
    revision = f" The scenarios are revision {report['revision']}." if "revision" in report else ""
    form = report["settings"].get("reward_form", "sum")
    console.print(Text(printable(f"Returns are of the {form} reward.{revision}")))
    if not all(row["truth"] for row in episodes):
        console.print("This world has no ground truth: offset and return use the perceived lane.")


def print_sweep(console: Console, sweep: dict[str, Any]) -> None:
    """One row for each seed, and their mean beside the baseline."""
    columns = [row for row in _ROWS if row[0] in _ACROSS_SEEDS and row[0] in sweep["mean"]]
    table = Table("seed", box=box.SIMPLE_HEAD, pad_edge=False)
    for key, _, _ in columns:
        table.add_column(_ACROSS_SEEDS[key], justify="right")
    bounds = [
        {key: interval and interval[end] for key, interval in sweep["intervals"].items()}
        for end in (0, 1)
    ]
    rows = [(str(one["seed"]), one["summary"]) for one in sweep["runs"]]
    rows += [("mean", sweep["mean"]), ("  from", bounds[0]), ("  to", bounds[1])]
    for name, summary in [*rows, ("baseline", sweep["baseline"])]:
        figures = {"summary": summary, "intervals": {}}
        table.add_row(name, *(_cell(figures, key, decimals) for key, _, decimals in columns))
    console.print(table)
    console.print("From and to: the 95% confidence interval of the mean across seeds.")


def _table(agents: list[dict[str, Any]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(no_wrap=True)
    for agent in agents:
        table.add_column(Text(printable(agent["name"])), overflow="fold")
    for key, label, decimals in _ROWS:
        if any(key in agent["summary"] for agent in agents):
            table.add_row(label, *(_cell(agent, key, decimals) for agent in agents))
    ends = (agent["ends"].items() for agent in agents)
    table.add_row("ended", *(Text("\n".join(f"{n:>7} {end}" for end, n in own)) for own in ends))
    return table


def _scenario_table(agents: list[dict[str, Any]], scenarios: list[dict[str, str]]) -> Table:
    """Each part is followed by its mean."""
    key, label, decimals = next(row for row in _ROWS if row[0] in agents[0]["summary"])
    table = Table(f"{label}, return", box=box.SIMPLE_HEAD, pad_edge=False)
    for agent in agents:
        table.add_column(Text(printable(agent["name"])), overflow="fold")

    def add(group: str, name: str, title: str, style: str = "") -> None:
        figures = [agent[group][name] | {"intervals": {}} for agent in agents]
        cells = (_cell(one, key, decimals) + _cell(one, "return", 0) for one in figures)
        table.add_row(Text(printable(title)), *cells, style=style)

    driven = [one for one in scenarios if one["name"] in agents[0]["scenarios"]]
    for part in dict.fromkeys(one.get("part") for one in driven):
        for name in (one["name"] for one in driven if one.get("part") == part):
            add("scenarios", name, "  " * bool(part) + name)
        if part:
            add("parts", part, part, "bold")
    return table


def _cell(agent: dict[str, Any], key: str, decimals: int) -> Text:
    value, interval = agent["summary"].get(key), agent["intervals"].get(key)
    cell = Text(f"{'-':>7}" if value is None else f"{value:z7.{decimals}f}")
    if interval:
        low, high = interval
        cell.append(f" [{low:z.{decimals}f}, {high:z.{decimals}f}]", "dim")
    return cell
