import pytest

from avgym.core.boxes import CLASSES
from avgym.core.classes import our_class

NAMES = {
    "vehicle": ["car", "Truck", "bus", "Van", "Vehicles", "buses", "vehicle.tesla.model3"],
    "bike": ["bicycle", "motorbike", "motobike", "Cyclist", "motor", "vehicle.yamaha.yzf"],
    "pedestrian": ["person", "Person_sitting", " Pedestrians ", "walker.pedestrian.0001"],
    "traffic_light": ["traffic light", "Traffic-Light", "TrafficLight", "traffic.traffic_light"],
    "traffic_sign": ["stop sign", "traffic sign", "traffic.speed_limit.30"],
    None: ["dog", "carrot", "DontCare", "train", "", "s"],
}


@pytest.mark.parametrize("ours", [*CLASSES, None])
def test_other_spellings_become_ours(ours):
    assert {our_class(name) for name in [*NAMES[ours], ours or "?"]} == {ours}
