"""The server's procedures. Each public method has the name and the arguments of one of CARLA's.

One that is annotated to return None answers as CARLA's `void` procedures do.
"""

import math
import os
import signal
import time
from pathlib import Path

from tests.standins.carla import blueprints, wire
from tests.standins.carla.actors import Actor, TrafficLight, Walker
from tests.standins.carla.episode import Episode, Settings
from tests.standins.carla.picture import WEATHER
from tests.standins.carla.pose import Pose
from tests.standins.carla.quirks import Quirks
from tests.standins.carla.sensors import Camera
from tests.standins.carla.streams import Streams
from tests.standins.carla.town import Town
from tests.standins.carla.vehicle import Control, Vehicle

GENERATED = "OpenDriveMap"
SPAWN, LIGHT_STATE = 0, 18
ANY_TAG = 255
COMMANDS = {
    1: "destroy_actor",
    2: "apply_control_to_vehicle",
    4: "apply_control_to_walker",
    6: "set_actor_transform",
    7: "set_walker_state",
    8: "set_actor_target_velocity",
    9: "set_actor_target_angular_velocity",
    14: "set_actor_simulate_physics",
    LIGHT_STATE: "set_vehicle_light_state",
    19: "set_actor_location",
    21: "set_traffic_light_state",
}
"""By their place in the variant of a batch's commands."""


class Calls:
    def __init__(self, maps: Path, streams: Streams, quirks: Quirks) -> None:
        self._files = {path.stem: path for path in sorted(maps.glob("*.xodr"))}
        self._towns: dict[str, Town] = {}
        first = quirks.town or min(self._files, key=lambda name: self._files[name].stat().st_size)
        self.episode = Episode(self._town(first), streams, quirks)
        self.tick_due = False

    def version(self) -> str:
        return self.episode.quirks.version

    def get_available_maps(self) -> list:
        return [f"/Game/Carla/Maps/{name}" for name in self._files]

    def load_new_episode(self, name: str, reset_settings: bool, layers: int) -> None:
        episode = self.episode
        town = self._town(name.rpartition("/")[2]) if name else episode.town
        time.sleep(episode.quirks.load_delay_s)
        episode.begin(town)
        episode.counts["loads"] += 1
        if reset_settings:
            episode.settings = Settings()

    def copy_opendrive_to_file(self, opendrive: str, parameters: list) -> None:
        try:
            self._towns[GENERATED] = Town(GENERATED, opendrive)
        except RuntimeError:
            raise wire.Refusal("opendrive could not be correctly parsed") from None

    def get_episode_info(self) -> list:
        return [self.episode.id, [self.episode.token]]

    def get_map_info(self) -> list:
        town = self.episode.town
        return [f"Carla/Maps/{town.name}", [pose.to_wire() for pose in town.spawn_points]]

    def get_map_data(self) -> str:
        return self.episode.town.opendrive

    def get_required_files(self, folder: str) -> list:
        return []

    def get_all_level_BBs(self, tag: int) -> list:
        return []

    def get_environment_objects(self, tag: int) -> list:
        return [each.to_wire() for each in self.episode.fixtures() if tag in (each.tag, ANY_TAG)]

    def query_lights_state(self, client: str) -> list:
        return []

    def get_episode_settings(self) -> list:
        synchronous, blind, step_s, *others = self.episode.settings
        return [synchronous, blind, [False] if step_s is None else [True, step_s], *others]

    def set_episode_settings(self, settings: list) -> int:
        self.episode.settings = Settings(*settings[:2], wire.optional(settings[2]), *settings[3:])
        return self.episode.frame

    def tick_cue(self) -> int:
        episode = self.episode
        episode.counts["tick_cues"] += 1
        if episode.counts["tick_cues"] == episode.quirks.die_at_tick:
            os.kill(os.getpid(), signal.SIGKILL)
        if episode.counts["tick_cues"] == episode.quirks.freeze_at_tick:
            os.kill(os.getpid(), signal.SIGSTOP)
        self.tick_due = True
        return episode.frame + 1

    def get_weather_parameters(self) -> list:
        return list(self.episode.weather.values())

    def set_weather_parameters(self, weather: list) -> None:
        if not self.version().startswith("0.10"):
            self.episode.weather = dict(zip(WEATHER, weather, strict=True))

    def get_actor_definitions(self) -> list:
        return blueprints.definitions()

    def get_spectator(self) -> list:
        return self.episode.spectator.to_wire()

    def get_actors_by_id(self, ids: list[int]) -> list:
        actors = self.episode.actors
        return [actors[actor_id].to_wire() for actor_id in ids if actor_id in actors]

    def get_actor_bounding_box(self, actor_id: int) -> list:
        return self.episode.find(actor_id).box()

    def get_sensor_token(self, stream: int) -> list:
        return [wire.token(stream, self.episode.streams.port)]

    def spawn_actor(self, description: list, transform: list) -> list:
        return self._spawn(description, transform, None).to_wire()

    def spawn_actor_with_parent(
        self, description: list, transform: list, parent: int, attachment: int, socket: str = ""
    ) -> list:
        return self._spawn(description, transform, parent).to_wire()

    def destroy_actor(self, actor_id: int) -> bool:
        self.episode.destroy(actor_id)
        return True

    def set_actor_transform(self, actor_id: int, transform: list) -> None:
        self.episode.teleport(self.episode.find(actor_id), Pose.from_wire(transform))
        self.episode.counts["teleports"] += 1

    def set_actor_location(self, actor_id: int, location: list) -> None:
        self.set_actor_transform(actor_id, [location, self.episode.find(actor_id).pose[3:]])

    def set_walker_state(self, actor_id: int, transform: list, speed_mps: float) -> None:
        self.episode.teleport(self.episode.find(actor_id, Walker), Pose.from_wire(transform))

    def set_actor_target_velocity(self, actor_id: int, velocity_mps: list) -> None:
        self.episode.find(actor_id).set_velocity(velocity_mps)

    def set_actor_target_angular_velocity(self, actor_id: int, degrees_per_s: list) -> None:
        self.episode.find(actor_id, Vehicle).set_spin(degrees_per_s[2])

    def set_actor_simulate_physics(self, actor_id: int, enabled: bool) -> None:
        actor = self.episode.find(actor_id)
        actor.physics = enabled
        if isinstance(actor, Vehicle) and not enabled:
            actor.halt()

    def set_actor_collisions(self, actor_id: int, enabled: bool) -> None:
        """The client turns them off for AI walkers, which still get hit."""
        self.episode.find(actor_id)

    def apply_control_to_vehicle(self, actor_id: int, control: list) -> None:
        self.episode.find(actor_id, Vehicle).control = Control(*control)

    def apply_control_to_walker(self, actor_id: int, control: list) -> None:
        self.episode.find(actor_id, Walker).control = control

    def get_physics_control(self, actor_id: int) -> list:
        return self.episode.find(actor_id, Vehicle).physics_control()

    def get_wheel_steer_angle(self, actor_id: int, wheel: int) -> float:
        return math.degrees(self.episode.find(actor_id, Vehicle).car["wheel_rad"]) * (wheel < 2)

    def get_vehicle_light_state(self, actor_id: int) -> list:
        return [self.episode.find(actor_id, Vehicle).lamps]

    def set_vehicle_light_state(self, actor_id: int, state: list) -> None:
        (self.episode.find(actor_id, Vehicle).lamps,) = state

    def get_vehicle_light_states(self) -> list:
        return [[vehicle.id, vehicle.lamps] for vehicle in self.episode.all(Vehicle)]

    def set_traffic_light_state(self, actor_id: int, colour: int) -> None:
        self.episode.find(actor_id, TrafficLight).colour = colour

    def reset_all_traffic_lights(self) -> None:
        """They never change by themselves, so there is no cycle to restart."""

    def apply_batch(self, commands: list, do_tick: bool) -> list:
        responses = [self._obey(*command) for (command,) in commands]
        if do_tick:
            self.tick_cue()
        return responses

    def _obey(self, kind: int, arguments: list) -> list:
        try:
            if kind == SPAWN:
                description, transform, parent, *_, afterwards = arguments
                actor = self._spawn(description, transform, wire.optional(parent))
                for ((next_kind, (_, *rest)),) in afterwards:
                    self._obey(next_kind, [actor.id, *rest])
                return wire.success(actor.id)
            if kind not in COMMANDS:
                raise wire.Refusal(f"The stand-in does not serve batch command {kind}")
            actor_id, *rest = arguments
            getattr(self, COMMANDS[kind])(actor_id, *([rest] if kind == LIGHT_STATE else rest))
            return wire.success(actor_id)
        except wire.Refusal as reason:
            return wire.failure(reason, returns_value=True)

    def _spawn(self, description: list, transform: list, parent_id: int | None) -> Actor:
        parent = None if parent_id is None else self.episode.find(parent_id)
        actor = self.episode.spawn(description, Pose.from_wire(transform), parent)
        if isinstance(actor, Camera):
            # Dressing a town takes a while, and clients are less patient with a tick.
            _ = self.episode.town.scenery
        return actor

    def _town(self, name: str) -> Town:
        if name not in self._towns:
            if name not in self._files:
                raise wire.Refusal(f"Map '{name}' not found")
            self._towns[name] = Town(name, self._files[name].read_text(encoding="utf-8"))
        return self._towns[name]
