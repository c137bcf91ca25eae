"""The server's map, read as the simulator reads it, so that both follow the same routes."""

import tempfile
from functools import lru_cache
from pathlib import Path
from threading import Lock

import numpy as np

from avgym.backends.carla.client.messages import Place
from avgym.backends.sim.opendrive.geometry import spaced
from avgym.backends.sim.opendrive.links import successors
from avgym.backends.sim.opendrive.network import cut_across
from avgym.backends.sim.opendrive.roadmap import load_map

_STEP_M = 2.0
_M_PER_TURN = 5.0
"""Where a bridge crosses a road, the heading tells which of the two is meant."""
_reading = Lock()


class Roads:
    def __init__(self, path: Path, name: object) -> None:
        roadmap = load_map(path, name=name)
        network, lanes = roadmap.network, []
        self.routes, self.planner = roadmap.routes, roadmap.planner
        for key in successors(network):
            road = network.roads[key.road]
            section = road.sections[key.section]
            s_m = spaced(section.start_m, section.end_m, _STEP_M)
            cuts, sign = cut_across(road, section, s_m), 1.0
            if not road.runs_forward(section, key.lane):
                sign = -1.0
            height_m = road.elevation.at(s_m)
            slope = sign * (road.elevation.at(s_m + 1e-3) - height_m) / 1e-3
            facing = sign * np.exp(-1j * cuts.heading_rad)
            lanes.append((cuts.centre(key.lane).conj(), facing, height_m, slope))
        self._points_m, self._facing, self._height_m, self._slope = (
            np.concatenate(column) for column in zip(*lanes, strict=True)
        )

    def place(self, x_m: float, y_m: float, heading_rad: float) -> Place:
        """That spot of a lane, with its height and slope."""
        away_m, facing = complex(x_m, y_m) - self._points_m, np.exp(1j * heading_rad)
        i = int(np.argmin(np.abs(away_m) + _M_PER_TURN * np.abs(self._facing - facing)))
        height_m = self._height_m[i] + self._slope[i] * (away_m[i] / self._facing[i]).real
        return Place(x_m, y_m, float(height_m), heading_rad, float(np.arctan(self._slope[i])))


def roads_of(opendrive: str, name: str) -> Roads:
    """Read once, however many servers have that map."""
    with _reading:
        return _read(opendrive, name)


@lru_cache(maxsize=2)
def _read(opendrive: str, name: str) -> Roads:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.xodr")
        path.write_text(opendrive, encoding="utf-8")
        return Roads(path, name)
