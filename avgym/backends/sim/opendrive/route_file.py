"""The route files of CARLA's leaderboard, in both of its versions."""

from pathlib import Path

import numpy as np

from avgym._io import limits
from avgym._io.text import read_text
from avgym._io.xml_tree import XmlError, parse_xml
from avgym.backends.sim.opendrive.document import MapError, quoted
from avgym.backends.sim.opendrive.plan_view import point_of
from avgym.backends.sim.opendrive.planner import Plan, Planner
from avgym.errors import AvgymError


def plan_for(
    routes: Path | None, town: str, planner: Planner, seed: int, rng: np.random.Generator,
    least_m: float,
) -> Plan:  # fmt: skip
    """The file's route for that seed, or with no file a random one."""
    return route_from(routes, town, planner, seed) if routes else planner.draw(rng, least_m)


def route_from(path: Path, town: str, planner: Planner, seed: int) -> Plan:
    """Seeds go through the routes of that town in the file's order, and then begin again."""
    try:
        routes = parse_xml(read_text(path, limits.TEXT_MB)).findall("route")
        towns = [route.get("town", "").strip() for route in routes]
        own = [
            route
            for route, name in zip(routes, towns, strict=True)
            if not name or _plain(name) == _plain(town)
        ]
        if not own:
            named = ", ".join(map(quoted, sorted(set(towns))[:8]))
            raise MapError(f"its routes are for {named}" if routes else "it has no <route>")
        route = own[seed % len(own)]
        places = route.findall("waypoint") + route.findall("waypoints/position")
        # CARLA's y is the opposite of OpenDRIVE's.
        points_m = [point_of(place).conjugate() for place in places]
    except (XmlError, MapError) as error:
        raise AvgymError(
            f"Cannot use {path} as routes for {town}: {error}. Give a leaderboard's route file, "
            "and the map that it is for."
        ) from None
    try:
        return planner.through(points_m)
    except AvgymError as error:
        name = quoted(route.get("id", "?"))
        raise AvgymError(
            f"Cannot drive route {name} of {path}: {error}. Check that it is for {town}."
        ) from None


def _plain(town: str) -> str:
    return town.lower().removesuffix(".xodr").removesuffix("_opt")
