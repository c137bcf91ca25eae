"""Small towns for the stand-in, and envs that drive them."""

import time
from contextlib import closing

import numpy as np

from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from tests.backends.sim.opendrive.xodr import cubic, document, lane, mark, road, section

LANE_M = 3.5
LIGHT_AT_M = 105.0
SLOPE = 0.05
_LIGHT = f"""<signals><signal id="9" name="" s="{LIGHT_AT_M}" t="-5" zOffset="0" dynamic="yes"
  orientation="+" type="1000001" subtype="-1" country="OpenDRIVE" value="-1">
  <validity fromLane="-1" toLane="-1"/></signal></signals></road>"""


def _street(length_m, **options):
    paint = mark("solid", extra='width="0.15" color="white" laneChange="none"')
    edges = (lane(side, kind="shoulder", width=2) for side in (1, -2))
    left, right = edges
    both = lane(-1, paint, width=LANE_M).replace("</right>", "") + right.replace("<right>", "")
    lanes = section(left, lane(0, paint, kind="none"), both)
    return road(lanes, length=length_m, extra='junction="-1"', **options)


def write_towns(folder):
    flat = cubic("elevation", 0, start="s")
    hill = _street(400).replace(flat, cubic("elevation", 8, SLOPE, start="s"))
    towns = {
        "Straight": _street(900),
        "Light": _street(140).replace("</road>", _LIGHT),
        # The hill crosses over the other road.
        "Bridge": hill + _street(400, name=2, x=200, y=-200, hdg=np.pi / 2),
    }
    for name, roads in towns.items():
        (folder / f"{name}.xodr").write_text(document(roads))
    return folder


def options_for(*servers, **options):
    """Always the stand-in's own address, and by default no Traffic Manager."""
    usual = {"task": "lane", "town": "Straight", "weather": "clear", "traffic": "none"}
    return usual | {"server": [server.address for server in servers], "retry_s": 0.1} | options


def env_at(server, **options):
    return closing(make_env(resolve_settings("carla", **options_for(server, **options))))


def drive(env, steps, steer=0.0, pedal=0.5):
    """The last step's result."""
    return [env.step((steer, pedal)) for _ in range(steps)][-1]


def until(condition, within_s=60.0):
    deadline_s = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)


def is_as_found(server):
    state = server.state()
    return state["actors"] == 0 and not state["settings"]["synchronous_mode"]
