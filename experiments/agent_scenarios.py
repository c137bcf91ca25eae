"""The baseline, a clone, DAgger and PPO in the twelve standard scenarios, by the real commands.

    python -m experiments.agent_scenarios

The clone learns from ten minutes of the baseline in traffic. An interrupted run resumes.
"""

import json
from pathlib import Path

import tyro

from experiments.commands import run


def main(ppo: str = "pretrained", out: Path = Path("runs/scenarios"), episodes: int = 3) -> None:
    """`ppo` may be any run of `train --task traffic`."""
    demos, results = out / "demos", out / "results.json"
    if not demos.exists():
        run("record", "--task", "traffic", "--driver", "baseline", "--seed", 0, "--out", demos)
    for method in ("bc", "dagger"):
        train = ["--agent", method, "--demos", demos, "--out", out / method, "--episodes", 0]
        run("train", *train, *["--resume"] * (out / method).exists())
    words = ["--agent", "baseline", out / "bc", out / "dagger", ppo]
    words += ["--scenarios", "standard", "--episodes", episodes]
    words += ["--json", results, "--report", out / "report.html"]
    run("evaluate", *words)

    agents = json.loads(results.read_text())["agents"]
    print("| scenario | baseline | clone | DAgger | PPO |\n|---|--:|--:|--:|--:|")
    rows = {name: [agent["scenarios"][name] for agent in agents] for name in agents[0]["scenarios"]}
    for name, row in (rows | {"all": agents}).items():
        cells = ("{driving_score:.0f} ({return:.0f})".format(**one["summary"]) for one in row)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    tyro.cli(main)
