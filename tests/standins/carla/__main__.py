"""Run the stand-in for a CARLA server."""

import argparse
import time
from dataclasses import fields
from pathlib import Path

from tests.standins.carla.quirks import Quirks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--port", "-carla-rpc-port", "-carla-port", type=int, default=2000)
    parser.add_argument("--streaming-port", "-carla-streaming-port", type=int, default=0)
    parser.add_argument("--maps", type=Path, required=True, help="a folder of .xodr files")
    for field in fields(Quirks):
        how = {"action": "store_true"} if field.type is bool else {"type": field.type}
        parser.add_argument(f"--{field.name.replace('_', '-')}", default=field.default, **how)
    options, others = parser.parse_known_args()
    if unknown := [word for word in others if word.startswith("--")]:
        parser.error(f"unknown options: {' '.join(unknown)}")
    if not any(options.maps.glob(f"{options.town or '*'}.xodr")):
        parser.error(f"{options.maps} holds no {options.town}.xodr file")
    quirks = Quirks(**{field.name: getattr(options, field.name) for field in fields(Quirks)})

    from tests.standins.carla.calls import Calls
    from tests.standins.carla.server import serve
    from tests.standins.carla.streams import Streams

    _load_kernels()
    calls = Calls(options.maps, Streams(options.streaming_port), quirks)
    time.sleep(quirks.start_delay_s)
    serve(calls, options.port)


def _load_kernels() -> None:
    """Before it listens, since compiling one inside a tick would look like a frozen server."""
    import numpy as np

    from avgym.backends.sim.generator import generate
    from avgym.backends.sim.render.frame import new_canvas
    from avgym.backends.sim.settings import SimSettings
    from tests.standins.carla.blueprints import MODELS, describe
    from tests.standins.carla.picture import Scenery, look_of, shoot
    from tests.standins.carla.pose import Pose
    from tests.standins.carla.vehicle import Vehicle

    vehicle, lighting = Vehicle(0, describe(next(iter(MODELS))), Pose()), look_of("clear", False)
    vehicle.move(0.05)
    scenery = Scenery([generate(np.random.default_rng(0), SimSettings(), 3.0).street])
    scenery.place([vehicle], Pose(), lighting)
    shoot(scenery.scene, Pose(), 8.0, lighting, 0, new_canvas((16, 8), 8.0))


if __name__ == "__main__":
    main()
