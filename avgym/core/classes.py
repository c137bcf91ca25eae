"""From other people's class names to ours."""

import re

_SPELLINGS = {
    "vehicle": "vehicle car truck bus van lorry pickup suv minivan taxi automobile trailer caravan "
    "othervehicle",
    "bike": "bike bicycle motorbike motobike motorcycle motor moped scooter cyclist motorcyclist",
    "pedestrian": "pedestrian person people walker human rider personsitting otherperson",
    "traffic_light": "trafficlight trafficsignal stoplight",
    "traffic_sign": "trafficsign roadsign streetsign stopsign yieldsign speedsign speedlimit "
    "speedlimitsign",
}
_OURS = {word: ours for ours, words in _SPELLINGS.items() for word in words.split()}
_BLUEPRINTS = {
    "vehicle.": "vehicle",
    "walker.": "pedestrian",
    "traffic.traffic_light": "traffic_light",
    "traffic.speed_limit": "traffic_sign",
    "traffic.stop": "traffic_sign",
    "traffic.yield": "traffic_sign",
}
_TWO_WHEELERS = ("bh", "diamondback", "gazelle", "harley-davidson", "kawasaki", "vespa", "yamaha")


def our_class(name: str) -> str | None:
    """The one of `CLASSES` that a COCO, VOC, KITTI, BDD or CARLA name means, if any."""
    name = name.strip().lower()
    if name.startswith(tuple(f"vehicle.{maker}." for maker in _TWO_WHEELERS)):
        return "bike"
    for start, ours in _BLUEPRINTS.items():
        if name.startswith(start):
            return ours
    word = re.sub(r"[\s_.-]+", "", name)
    return (
        _OURS.get(word) or _OURS.get(word.removesuffix("s")) or _OURS.get(word.removesuffix("es"))
    )
