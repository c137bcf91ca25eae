"""Drive maps made by SUMO: `python -m experiments.sumo_maps FOLDER`. It needs Debian's `sumo`."""

import cmath
import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

import tyro

from avgym import evaluate

_GENERATED = {
    "grid": "--grid --grid.number 4 --grid.length 130 --default-junction-type traffic_light",
    "random": "--rand --rand.iterations 40 --rand.min-distance 90 --rand.max-distance 200 --seed 1",
}
Node = tuple[str, complex]
Edge = tuple[str, str, int]


@dataclass(frozen=True)
class Options:
    """Write a grid, a random network, a roundabout and a motorway, and drive each."""

    folder: tyro.conf.Positional[Path]
    episodes: int = 10
    seed: int = 3000


def _roundabout() -> tuple[list[Node], list[Edge]]:
    """Four arms, whose far ends a ring road joins."""
    nodes = [(f"r{at}", cmath.rect(22, math.tau * at / 12)) for at in range(12)]
    nodes += [(f"a{at}", 170 * 1j**at) for at in range(4)]
    edges = [(f"r{at}", f"r{(at + 1) % 12}", 1) for at in range(12)]
    for at in range(4):
        for other in (f"r{3 * at}", f"a{(at + 1) % 4}"):
            edges += [(f"a{at}", other, 1), (other, f"a{at}", 1)]
    return nodes, edges


def _motorway() -> tuple[list[Node], list[Edge]]:
    """Lanes that split off and merge in, with slip roads."""
    nodes = [(f"m{at}", complex(250 * at, 12 * math.sin(at))) for at in range(8)]
    nodes += [("off", complex(680, -45)), ("on", complex(820, -45))]
    edges = [(f"m{at}", f"m{at + 1}", lanes) for at, lanes in enumerate((2, 3, 2, 2, 3, 2, 2))]
    return nodes, [*edges, ("m2", "off", 1), ("on", "m4", 1)]


def make_maps(folder: Path) -> dict[str, Path]:
    def run(command: str) -> None:
        subprocess.run(
            [*command.split(), "-X", "never"], cwd=folder, check=True, capture_output=True
        )

    folder.mkdir(parents=True, exist_ok=True)
    for name, flags in _GENERATED.items():
        run(f"netgenerate {flags} -o {name}.net.xml")
    for name, (nodes, edges) in {"roundabout": _roundabout(), "motorway": _motorway()}.items():
        places = (f'<node id="{one}" x="{at.real:.2f}" y="{at.imag:.2f}"/>' for one, at in nodes)
        ways = (f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{n}"/>' for a, b, n in edges)
        (folder / f"{name}.nod.xml").write_text(f"<nodes>{''.join(places)}</nodes>")
        (folder / f"{name}.edg.xml").write_text(f"<edges>{''.join(ways)}</edges>")
        run(f"netconvert -n {name}.nod.xml -e {name}.edg.xml -o {name}.net.xml")
    names = (*_GENERATED, "roundabout", "motorway")
    for name in names:
        run(f"netconvert -s {name}.net.xml --opendrive-output {name}.xodr")
    return {name: folder / f"{name}.xodr" for name in names}


def main(options: Options) -> None:
    for name, path in make_maps(options.folder).items():
        task = "lane" if name == "motorway" else "town"
        print(f"{name}, in the {task} task", flush=True)
        evaluate.main(
            evaluate.Options(
                agent=[["baseline"]], task=task, road=(path,), episodes=options.episodes,
                seed=options.seed,
            )
        )  # fmt: skip


if __name__ == "__main__":
    main(tyro.cli(Options))
