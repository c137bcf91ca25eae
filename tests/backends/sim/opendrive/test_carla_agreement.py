import pytest

pytest.importorskip("carla")

from avgym.backends.sim.opendrive.links import LaneKey
from experiments.opendrive_agreement import compare

MAPS = [
    "Town01",
    "Town03",
    "Town04",
    "circle_300m",
    "curves",
    "e6mini",
    "fabriksgatan",
    "jolengatan",
]

# The file links this road's end to its own start. CARLA's next() refuses any successor that leads
# straight back, so it finds none.
RING = {(LaneKey("1", 0, lane), LaneKey("1", 0, lane)) for lane in (-1, 1)}


@pytest.mark.parametrize("name", MAPS)
def test_lanes_and_links_agree_with_carla(data, name):
    found = compare(data / "opendrive" / f"{name}.xodr")
    assert found.centre_errors_m.max() < 0.05
    assert found.width_errors_m.max() < 0.05
    assert found.our_links == found.carla_links | (RING if name == "circle_300m" else set())
