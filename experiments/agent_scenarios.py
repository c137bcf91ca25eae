"""The baseline, a clone and PPO in the twelve standard scenarios, by the real commands.

    python -m experiments.agent_scenarios --ppo runs/traffic

The clone learns from ten minutes of the baseline in traffic. An interrupted run resumes.
"""

import json
from pathlib import Path

import tyro

from experiments.commands import run


def main(ppo: Path, out: Path = Path("runs/scenarios"), episodes: int = 3) -> None:
    """`ppo` is a run of `train --task traffic`."""
    demos, clone, results = out / "demos", out / "clone", out / "results.json"
    if not (clone / "policy.safetensors").exists():
        record = ["--task", "traffic", "--driver", "baseline", "--seed", 0, "--out", demos]
        run("record", *record)
        train = ["--demos", demos, "--out", clone, "--episodes", 0]
        run("train", *train)
    words = ["--agent", "baseline", clone, ppo, "--scenarios", "standard", "--episodes", episodes]
    words += ["--json", results, "--report", out / "report.html"]
    run("evaluate", *words)

    agents = json.loads(results.read_text())["agents"]
    print("| scenario | baseline | clone | PPO |\n|---|--:|--:|--:|")
    rows = {name: [agent["scenarios"][name] for agent in agents] for name in agents[0]["scenarios"]}
    for name, row in (rows | {"all": agents}).items():
        cells = ("{driving_score:.0f} ({return:.0f})".format(**one["summary"]) for one in row)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    tyro.cli(main)
