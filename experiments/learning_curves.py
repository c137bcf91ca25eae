"""Learning curves on each part of the benchmark.

    python -m experiments.stock_rl --out runs/stock --seeds 0
    python -m experiments.learning_curves train runs/ours
    python -m experiments.learning_curves train runs/state --observation state
    python -m experiments.learning_curves train runs/hard --config experiments/hard.toml \\
        --init runs/ours/1200000 --steps 1600000
    python -m experiments.learning_curves measure baseline runs/stock/0 runs/ours ... --out runs/c
    python -m experiments.learning_curves draw runs/c chart.png

`train` is `avgym.train`, but keeps the policy at several points. `measure` gives each earlier
point a few episodes in each scenario, and the last one the benchmark's own number.
"""

import json
import shutil
from contextlib import closing
from pathlib import Path
from threading import Event

import tyro
from tyro.conf import Positional

from avgym.data.runs import run as runs
from avgym.training.learner import Job
from avgym.training.plan import Request, begin
from experiments.commands import run

SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)
PARTS = ("easy", "hard", "unseen")


def train(
    out: Positional[Path], observation: str | None = None, config: Path | None = None,
    init: Path | None = None, steps: int | None = None,
) -> None:  # fmt: skip
    request = Request(None, None, steps, init, config, {"observation": observation})
    with begin(request, out / "run") as (folder, plan):
        steps = plan.record.steps
        with closing(plan.learner.start(Job(plan.config.env, 0, steps, init))) as training:
            for share in SHARES:
                while training.steps < share * steps:
                    training.advance(Event())
                (point := out / str(training.steps)).mkdir()
                for name in (runs.RECORD_FILE, runs.SETTINGS_FILE):
                    shutil.copy(folder / name, point)
                training.write_policy(point)


def measure(agents: Positional[list[Path]], out: Path, episodes: int = 3) -> None:
    """Each is `baseline`, or a folder of policies that are named by their steps."""
    out.mkdir(parents=True, exist_ok=True)
    for agent in agents:
        points = sorted(agent.glob("[0-9]*"), key=lambda point: int(point.stem)) or [agent]
        name = agent.parent.name if agent.name.isdigit() else agent.name
        for point in points:
            few = ["--episodes", episodes] if point != points[-1] else []
            saved = out / f"{name}-{point.stem if point != agent else 0}.json"
            if not saved.exists():
                run("evaluate", "--agent", point, "--scenarios", "benchmark", "--json", saved, *few)


def draw(results: Positional[Path], chart: Positional[Path]) -> None:
    """It also prints the table of the last points."""
    from matplotlib.figure import Figure

    curves: dict[str, dict[int, dict[str, dict[str, float]]]] = {}
    for file in sorted(results.glob("*.json")):
        name, _, steps = file.stem.rpartition("-")
        parts = json.loads(file.read_text())["agents"][0]["parts"]
        curves.setdefault(name, {})[int(steps)] = {part: parts[part]["summary"] for part in PARTS}

    figure = Figure((10, 5.2), layout="constrained")
    grid = figure.subplots(2, len(PARTS), sharex=True, sharey="row")
    for panels, key in zip(grid, ("completion", "return"), strict=True):
        for panel, part in zip(panels, PARTS, strict=True):
            for name, points in curves.items():
                along = sorted(points)
                values = [points[steps][part][key] for steps in along]
                if along == [0]:
                    panel.axhline(values[0], color="black", linestyle="--", label=name)
                else:
                    panel.semilogx(along, values, "o-", markersize=4, label=name)
            panel.set_ylim(bottom=0)
            panel.grid(alpha=0.3)
        panels[0].set_ylabel(key)
    for top, bottom, part in zip(*grid, PARTS, strict=True):
        top.set(title=part, ylim=(0, 1.03))
        bottom.set_xlabel("training steps")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(chart, dpi=90)

    for name, points in curves.items():
        last = points[max(points)].values()
        cells = (f"{part['completion']:.2f}, {part['return']:.0f}" for part in last)
        print("|", " | ".join([name, f"{max(points):,}", *cells]), "|")


if __name__ == "__main__":
    tyro.extras.subcommand_cli_from_dict({one.__name__: one for one in (train, measure, draw)})
