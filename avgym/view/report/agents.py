"""The report that compares agents."""

from pathlib import Path

import tomli_w

from avgym.backends.world import is_simulator
from avgym.evaluation.summary import Report
from avgym.view.report.conditions import heat_maps
from avgym.view.report.course import courses
from avgym.view.report.failures import ENDINGS, failures_of
from avgym.view.report.learning import learning_stages
from avgym.view.report.measures import headline, interval_plots, measured
from avgym.view.report.page import write_page
from avgym.view.report.palette import pen


def write_agent_report(path: Path, results: Report) -> None:
    """`results` is what `summary.report` gives. A part with nothing to show is left out."""
    agents, scenarios = results["agents"], results.get("scenarios", [])
    pens = [pen(place, agent["name"]) for place, agent in enumerate(agents)]
    episodes = agents[0]["episodes"]
    stages = [
        stage
        for agent, own in zip(agents, pens, strict=True)
        if agent.get("run")
        for stage in learning_stages(Path(agent["run"]), own)
    ]
    write_page(
        path,
        "agents.html",
        agents=agents,
        pens=pens,
        settings=results["settings"],
        settings_toml=tomli_w.dumps(results["settings"]),
        episodes=len(episodes),
        seeds=sorted({row["seed"] for row in episodes}),
        scenarios=scenarios,
        has_truth=all(row["truth"] for row in episodes),
        headline=headline(agents),
        measures=measured(agents),
        plots=interval_plots(agents, pens),
        heat=heat_maps(results, pens),
        stages=stages,
        courses=courses(agents, pens),
        failures=failures_of(agents),
        endings=ENDINGS,
        repeatable=is_simulator(results["settings"]["env"]),
    )
