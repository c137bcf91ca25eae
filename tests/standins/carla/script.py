"""What tests may ask of the server, and make happen in it. The package's docstring lists it."""

import math
from collections import Counter
from dataclasses import replace

from tests.standins.carla.actors import COLOURS, Actor, Post, TrafficLight
from tests.standins.carla.blueprints import describe
from tests.standins.carla.episode import Episode
from tests.standins.carla.fixtures import BUILDINGS
from tests.standins.carla.picture import look_name
from tests.standins.carla.pose import Pose
from tests.standins.carla.sensors import Camera, Sensor
from tests.standins.carla.town import SPEED_LIMIT, TRAFFIC_LIGHT
from tests.standins.carla.vehicle import Vehicle


def state(episode: Episode) -> dict:
    """`actors` and `types` leave out what belongs to the town: spectator, lights and signs."""
    spawned = [actor for actor in episode.actors.values() if not isinstance(actor, Post)]
    types = Counter(actor.type_id for actor in spawned if actor is not episode.spectator)
    counted = ("loads", "spawns", "teleports", "tick_cues", "collisions")
    return {
        "actors": types.total(),
        "types": types,
        "town": episode.town.name,
        "settings": episode.settings._asdict(),
        "tick": episode.frame,
        "weather": episode.weather,
        "look": look_name(episode.weather),
        "vehicle": _truth(_hero(episode)) if episode.all(Vehicle) else None,
        "heard": [s.type_id for s in episode.all(Sensor) if episode.streams.heard(s.id)],
        "sensors": {
            sensor.type_id: sensor.mount._asdict() | sensor.attributes
            for sensor in episode.all(Sensor)
        },
    } | {name: episode.counts[name] for name in counted}


def speed_limit(episode: Episode, kmh: float) -> None:
    quirk(episode, "speed_limit_kmh", kmh)
    for vehicle in episode.all(Vehicle):
        vehicle.limit_kmh = kmh


def add_sign(episode: Episode, kmh: int, x_m: float, y_m: float) -> int:
    return episode.add_post(episode.town.erect(f"{SPEED_LIMIT}{kmh}", Pose(x_m, y_m))).id


def add_light(episode: Episode, x_m: float, y_m: float) -> int:
    return episode.add_post(episode.town.erect(TRAFFIC_LIGHT, Pose(x_m, y_m))).id


def lights(episode: Episode, colour: str) -> None:
    for light in episode.all(TrafficLight):
        light.colour = COLOURS.index(colour)


def at_light(episode: Episode, colour: str | None) -> None:
    if colour is None:
        if episode.staged_light:
            episode.destroy(episode.staged_light.id)
        episode.staged_light = None
        return
    if not episode.staged_light:
        line = _hero(episode).pose
        pole = line.carry(Pose(12.0, 3.0, yaw_deg=90.0))
        light = episode.staged_light = episode.add(TrafficLight, TRAFFIC_LIGHT, pole)
        light.stop_line, light.centre_m, light.extent_m = line, (-3.0, 12.0, 0.0), (1.5, 1.5, 1.0)
    episode.staged_light.colour = COLOURS.index(colour)


def park(
    episode: Episode, ahead_m: float, right_m: float = 0.0, type_id: str = "vehicle.tesla.model3"
) -> int:
    return episode.spawn(describe(type_id), _from_hero(episode, ahead_m, right_m)).id


def build(episode: Episode, kind: str, ahead_m: float, right_m: float = 0.0) -> None:
    episode.built += BUILDINGS[kind](_from_hero(episode, ahead_m, right_m))


def demolish(episode: Episode) -> None:
    episode.built.clear()


def remove(episode: Episode, actor_id: int) -> None:
    episode.destroy(actor_id)


def move(episode: Episode, right_m: float, yaw_deg: float = 0.0) -> None:
    hero = _hero(episode)
    episode.teleport(hero, hero.pose.carry(Pose(y_m=right_m, yaw_deg=yaw_deg)))


def collide(episode: Episode, type_id: str = "static.pole") -> None:
    """What belongs to the map has the id 0."""
    episode.staged_hits.append((_hero(episode), Actor(0, describe(type_id), Pose())))


def lose_images(episode: Episode, count: int) -> None:
    for camera in episode.all(Camera):
        camera.to_lose = count


def quirk(episode: Episode, name: str, value: object) -> None:
    episode.quirks = replace(episode.quirks, **{name: value})


_ALL = (state, speed_limit, add_sign, add_light, lights, at_light)
_ALL += (park, build, demolish, remove, move, collide, lose_images, quirk)
ACTIONS = {action.__name__: action for action in _ALL}


def _hero(episode: Episode) -> Vehicle:
    vehicles, carriers = episode.all(Vehicle), [sensor.parent for sensor in episode.all(Sensor)]
    return next((vehicle for vehicle in vehicles if vehicle in carriers), vehicles[0])


def _from_hero(episode: Episode, ahead_m: float, right_m: float) -> Pose:
    return _hero(episode).pose._replace(pitch_deg=0.0, roll_deg=0.0).carry(Pose(ahead_m, right_m))


def _truth(vehicle: Vehicle) -> dict:
    return vehicle.pose._asdict() | {
        "id": vehicle.id,
        "type_id": vehicle.type_id,
        "speed_mps": math.hypot(*vehicle.velocity_mps),
        "yaw_deg_per_s": vehicle.spin_deg_per_s[2],
        "wheel_deg": math.degrees(vehicle.car["wheel_rad"]),
        "odometer_m": float(vehicle.car["odometer_m"]),
        "gear": vehicle.gear,
        "control": vehicle.control._asdict(),
        "light_state": vehicle.lamps,
    }
