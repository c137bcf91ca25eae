"""Make the two shipped cascades from their drawings: `python -m experiments.ship_cascades`."""

import tempfile
from pathlib import Path
from typing import get_args

import tyro

from avgym.core.signs import SignName, sign_picture
from avgym.data.images import write_image
from avgym.perception.cascade.settings import SHIPPED
from experiments.cascade_negatives import write_negatives
from experiments.commands import run

WINDOW_PX = 16
"""These signs are bolder than most, and a smaller window sees them from further away."""


def main() -> None:
    drawings = {name: sign_picture(name, 192) for name in get_args(SignName)}
    for name, drawing in drawings.items():
        with tempfile.TemporaryDirectory() as folder:
            picture, negatives = Path(folder, "sign.png"), Path(folder, "negatives")
            write_image(picture, drawing)
            write_negatives(negatives, [drawings[other] for other in drawings if other != name])
            flags = ["--window-px", WINDOW_PX, "--false-per-million", 0.5]
            cpu_s = run("train_sign", picture, negatives, "--out", SHIPPED[name], *flags)
        print(f"{name}: {cpu_s:.0f} CPU seconds")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
