"""A player's way in, with the real commands against the stand-in, in real time.

    python -m experiments.ets2_rehearsal --view cab

The game is untouched: no plugin, a dead zone, the real automatic, a parked semi and a window of
16:9. Every bend has a radius of 500 m. It is a rehearsal, since the stand-in is not the game.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import tyro

from experiments.commands import command
from tests.display import virtual_display
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.launch import running_game
from tests.standins.ets2.plugins import LIBRARIES
from tests.standins.ets2.quirks import UNTOUCHED

QUIRKS = UNTOUCHED | {"road": "motorway", "bend_radius_m": (500, 500)}


def main(steps: int = 1280, view: str = "bumper", task: str = "traffic", speed: int = 50) -> None:
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as os.environ["DISPLAY"]:
        home = lay_out(Path(scratch, "game"), **QUIRKS)

        def avgym(name: str, *arguments: object) -> None:
            # The settings only say where the stand-in's shared memory is.
            line = command(name, "--env", "ets2", "--config", home.config, *arguments)
            subprocess.run(line, env=home.environment, check=True)

        files = [Path(scratch, name) for name in LIBRARIES]
        for file in files:
            file.write_bytes(LIBRARIES[file.name])
        avgym("doctor", "--fix", "--plugins", *files)
        with running_game(home.folder, **QUIRKS) as game:
            flags = ["--view", view, "--task", task, "--speed", speed, "--steps", steps]
            avgym("train", *flags, "--episodes", 0, "--out", Path(scratch, "run"))
            truth = game.state()
    print(
        f"{truth['distance']:.0f} m with {truth['departures']} departures, at a mean offset of "
        f"{truth['offset_m2'] / truth['distance']:.2f} m and a largest of "
        f"{truth['largest_offset']:.2f}. At most {truth['longest_blind']:.1f} m were driven on one "
        "set of controls."
    )


if __name__ == "__main__":
    tyro.cli(main)
