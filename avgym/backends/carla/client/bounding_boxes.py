"""The 3D boxes that CARLA knows: of its actors in each tick, and of the map's own objects once."""

from __future__ import annotations

import re
from typing import Any

import carla

from avgym.backends.carla.client.messages import Message, Mover, Part, Pose
from avgym.backends.carla.client.surroundings import COLOURS, NEARBY_M

# A client has only some of these: 0.9.14 split Vehicles into the others.
_LABELS = {
    **dict.fromkeys(("Vehicles", "Car", "Truck", "Bus"), "vehicle"),
    **dict.fromkeys(("Motorcycle", "Bicycle"), "bike"),
    "TrafficLight": "traffic_light",
    "TrafficSigns": "traffic_sign",
}
_MESH = re.compile(r"_(SM|SKM|Inst_\d+)_\d+$")
_SAME_POST_M = 0.5


class BoundingBoxes:
    def __init__(self, world: Any, ego: int) -> None:
        self._world, self._ego = world, ego
        self._posts = [
            (post, post.get_location()) for post in world.get_actors().filter("traffic.*")
        ]
        self._lights = [each for each in self._posts if each[0].type_id == "traffic.traffic_light"]
        self._actors: dict[int, Any] = {}

    def parts(self) -> list[Part]:
        """The box of a light's or a sign's actor may be its trigger, so the map is asked."""
        parts = []
        for label, name in _LABELS.items():
            if not hasattr(carla.CityObjectLabel, label):
                continue
            meshes = self._world.get_environment_objects(getattr(carla.CityObjectLabel, label))
            for mesh in sorted(meshes, key=lambda each: each.name):
                if name.startswith("traffic"):
                    parts.append(self._on_post(mesh, name))
                elif _MESH.search(mesh.name):
                    # Any other is an actor, as it stood when a layer of the map was last loaded.
                    parts.append(_part(mesh, name, f"static.{label.lower()}"))
        return parts

    def take(self, snapshot: Any, eye: Any) -> Message:
        """`eye` is the transform that came with the tick's image."""
        states = [
            state
            for state in snapshot
            if state.id != self._ego
            and state.get_transform().location.distance(eye.location) < NEARBY_M
        ]
        if new := [state.id for state in states if state.id not in self._actors]:
            self._actors.update((actor.id, actor) for actor in self._world.get_actors(new))
        self._actors = {s.id: self._actors[s.id] for s in states if s.id in self._actors}
        movers = (_mover(self._actors[s.id], s) for s in states if s.id in self._actors)
        return {
            "eye": _pose(eye),
            "movers": [mover for mover in movers if mover],
            "colours": [
                (light.id, COLOURS.get(str(light.get_state()), "off"))
                for light, spot in self._lights
                if spot.distance(eye.location) < NEARBY_M
            ],
        }

    def _on_post(self, mesh: Any, name: str) -> Part:
        """A mesh has the transform of the actor that it is part of."""
        foot, is_light = mesh.transform.location, name == "traffic_light"
        for post, spot in self._lights if is_light else self._posts:
            alike = (post.type_id == "traffic.traffic_light") == is_light
            if alike and spot.distance(foot) < _SAME_POST_M:
                return _part(mesh, name, post.type_id)._replace(actor=post.id)
        return _part(mesh, name, f"static.{name}")


def _part(mesh: Any, name: str, blueprint_id: str) -> Part:
    box = mesh.bounding_box
    return Part(name, blueprint_id, _xyz(mesh.transform.location), _pose(box), _xyz(box.extent))


def _mover(actor: Any, state: Any) -> Mover | None:
    if actor.type_id.startswith("walker."):
        name = "pedestrian"
    elif actor.type_id.startswith("vehicle."):
        name = "bike" if actor.attributes.get("number_of_wheels") == "2" else "vehicle"
    else:
        return None
    box, pose, velocity = actor.bounding_box, _pose(state.get_transform()), state.get_velocity()
    return Mover(actor.id, name, actor.type_id, pose, _pose(box), _xyz(box.extent), _xyz(velocity))


def _pose(placed: Any) -> Pose:
    """Of a transform, or of a box."""
    turn = placed.rotation
    return (*_xyz(placed.location), turn.pitch, turn.yaw, turn.roll)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
