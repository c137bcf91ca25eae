"""Taking a server over, and giving it back as it was found."""

from __future__ import annotations

import math
import re
import sys
from typing import TYPE_CHECKING, Any

import carla

from avgym.backends.carla.client import weather
from avgym.backends.carla.client.messages import (
    GREETING_S,
    Message,
    RefusedError,
    UnknownError,
    install_advice,
)

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig

ROLE = "avgym"
"""The `role_name` of our actors, by which a later client knows any that were left behind."""
OLDEST, ON_NEW_PYTHONS, FIXED_WEATHER = (0, 9, 13), (0, 9, 16), (0, 10, 0)
WORKER_THREADS = 2
SUBSTEP_S, MOST_SUBSTEPS = 0.01, 16
_CHANGED = (
    "synchronous_mode", "fixed_delta_seconds", "no_rendering_mode",
    "substepping", "max_substeps", "max_substep_delta_time",
)  # fmt: skip
_FREE_RUNNING = {"synchronous_mode": False, "fixed_delta_seconds": None}


class Server:
    def __init__(self, config: ClientConfig) -> None:
        """Check that it suits the config. This changes nothing there."""
        self._config, self._settings = config, config.carla
        self.client = carla.Client(*config.address, WORKER_THREADS)
        self.client.set_timeout(min(GREETING_S, config.carla.timeout_s))
        ours, theirs = self.client.get_client_version(), self.client.get_server_version()
        # Any further call to a server of another version may abort this process.
        self.version = _compare(ours, theirs, "{}:{}".format(*config.address))
        self.client.set_timeout(config.carla.timeout_s)
        self._town = None if config.carla.road else self._find_town()
        self.world = self.client.get_world()
        self.has_weather = self.version != FIXED_WEATHER
        self.about = {
            "client": ours,
            "server": theirs,
            "matched": ours == theirs or None not in (_release(ours), _release(theirs)),
            "town": self._town or "OpenDRIVE worlds",
        }
        self._found: Message | None = None

    def claim(self, found: Message | None) -> Message:
        """Remove what an earlier client left, and return the state to give back at the end."""
        settings = self.world.get_settings()
        if settings.synchronous_mode:
            # A new client knows of no actor until it has seen a tick.
            self.world.tick()
        abandoned = self._remove_actors()
        values = {name: getattr(settings, name) for name in _CHANGED}
        self._found = found or {
            "settings": {**values, **_FREE_RUNNING} if abandoned else values,
            "weather": weather.values_of(self.world.get_weather()) if self.has_weather else None,
        }
        return self._found

    def load(self, opendrive: str | None) -> Any:
        """Have the right map on a world that moves only when it is ticked, and return that map."""
        self.client.set_timeout(self._settings.load_timeout_s)
        # Each load leaks some of the server's memory, so a map that is there already is kept.
        current = self.world.get_map()
        if opendrive:
            if current.to_opendrive() != opendrive:
                shape = carla.OpendriveGenerationParameters()
                shape.wall_height = 0.0
                self.client.generate_opendrive_world(opendrive, shape)
        elif current.name.rpartition("/")[2] != self._town:
            self.client.load_world(self._town)
        self.world = self.client.get_world()
        tick_s = self._config.tick_s
        substeps = min(max(math.ceil(tick_s / SUBSTEP_S), 10), MOST_SUBSTEPS)
        self._apply(
            synchronous_mode=True,
            fixed_delta_seconds=tick_s,
            no_rendering_mode=False,
            substepping=True,
            max_substeps=substeps,
            max_substep_delta_time=max(SUBSTEP_S, tick_s / substeps) * 1.001,
        )
        self.world.tick()
        self.client.set_timeout(self._settings.timeout_s)
        return self.world.get_map()

    def give_back(self) -> None:
        if not self._found:
            return
        try:
            if self.world.get_settings().synchronous_mode:
                self.world.tick()
            self._remove_actors()
            if values := self._found["weather"]:
                self.world.set_weather(weather.with_values(values))
        finally:
            self._apply(**self._found["settings"])

    def _apply(self, **values: Any) -> None:
        settings = self.world.get_settings()
        for name, value in values.items():
            setattr(settings, name, value)
        self.world.apply_settings(settings)

    def _remove_actors(self) -> bool:
        actors = list(self.world.get_actors())
        ours = [actor.id for actor in actors if actor.attributes.get("role_name") == ROLE]
        parts = [actor for actor in actors if actor.type_id.startswith(("sensor.", "controller."))]
        # Our own vehicle has to be called the hero, so it is known by our sensors on it.
        ours += [part.parent.id for part in parts if part.id in ours and part.parent]
        attached = [part.id for part in parts if part.parent and part.parent.id in ours]
        doomed = list(dict.fromkeys([*attached, *ours]))
        if doomed:
            self.client.apply_batch_sync([carla.command.DestroyActor(each) for each in doomed])
        return bool(doomed)

    def _find_town(self) -> str:
        towns = [path.rpartition("/")[2] for path in self.client.get_available_maps()]
        for town in towns:
            if town.lower() == self._settings.town.lower():
                return str(town)
        raise UnknownError("town", self._settings.town, towns)


def _release(version: str) -> tuple[int, ...] | None:
    """None for a build from source, which is named after its commit."""
    found = re.match(r"(\d+)\.(\d+)\.(\d+)", version)
    return tuple(map(int, found.groups())) if found else None


def _compare(ours: str, theirs: str, address: str) -> tuple[int, ...] | None:
    client, server = _release(ours), _release(theirs)
    if server and server < OLDEST:
        raise RefusedError(f"The server at {address} is CARLA {theirs}. Use 0.9.13 or later.")
    if client and server and client != server:
        version = ".".join(map(str, server))
        wanted, fix = f"carla=={version}", install_advice(sys.executable, version).rstrip(".")
        if server < ON_NEW_PYTHONS:
            fix = f"Install {wanted} and numpy in a Python 3.8, and set CARLA_PYTHON to that"
        elif server == FIXED_WEATHER:
            fix = "Install the wheel in the server's PythonAPI/carla/dist"
        raise RefusedError(
            f"The server at {address} is CARLA {theirs}, but the carla package is {ours}. {fix}."
        )
    return server or client
