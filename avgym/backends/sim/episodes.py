"""From a seed to a world: its road, weather, vehicle and imperfections."""

import math
from copy import copy
from typing import Any

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.course import build_course, lanes_beside
from avgym.backends.sim.generator import generate
from avgym.backends.sim.maps import TOWNS, Area, Map, generated_town, map_at
from avgym.backends.sim.motorway import generate_motorway
from avgym.backends.sim.opendrive.planner import Plan
from avgym.backends.sim.opendrive.route_file import plan_for
from avgym.backends.sim.render.lighting import sample_lighting
from avgym.backends.sim.render.scene import Scene
from avgym.backends.sim.rural import KINDS, generate_rural, rural_wear
from avgym.backends.sim.scenery import Wear, build_scene
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.state import Mount, SimState
from avgym.backends.sim.vehicle import Handling, chassis_named, place
from avgym.core.camera import Camera
from avgym.core.types import KMH, Floats, Size

# A generated lane is at least this much wider than the vehicle.
LEAST_CLEARANCE_M = 0.7
MISSING_PAINT = (0.0, 0.03, 0.08)
FASTEST_START_MPS = 50 * KMH
START_CORNERING_MPS2 = 1.5


class Episodes:
    """Makes the world for any seed. A map is read, and its scene built, once, for all of them."""

    map: Map | None
    area: Area | None = None
    plan: Plan | None = None
    """These are the latest world's."""
    has_scenery = True
    """Without it, a generated road has nothing to draw, and is made in half the time."""

    def __init__(self, settings: SimSettings, camera: Camera, size: Size) -> None:
        self._camera, self.focal_px = camera, camera.focal_px(size)
        self._settings = settings.model_copy()  # So that `configure` takes them for new ones.
        self.configure(settings)

    def configure(self, settings: SimSettings) -> None:
        if settings is not self._settings:
            self._maps = [map_at(road) if road else None for road in settings.roads]
            self._settings, self._weathers = settings, settings.weathers
            self._names = settings.road_names
            self.chassis = chassis_named(settings.vehicles[0])

    def __call__(self, seed: int) -> tuple[SimState, dict[str, Any]]:
        """The world, and its conditions in words and numbers."""
        rng = np.random.default_rng(seed)
        # What follows takes the same draws whatever the settings, so a seed keeps its road.
        weather = self._weathers[int(rng.random() * len(self._weathers))]
        lighting, grip = sample_lighting(weather, rng)
        variation, vehicles = self._settings.variation, self._settings.vehicles
        more: dict[str, Any] = {}
        choices = np.random.default_rng([seed, 3])
        road, vehicle = (int(choices.random() * len(among)) for among in (self._maps, vehicles))
        self.map, self.chassis = self._maps[road], chassis_named(vehicles[vehicle])
        grip *= choices.uniform(*variation.grip)
        if self._names[road] == "town":
            self.map = generated_town(int(choices.integers(TOWNS)))
        if len(self._maps) > 1:
            more["road"] = self._names[road]
        if len(vehicles) > 1:
            more["vehicle"] = vehicles[vehicle]
        if variation.grip != (1, 1):
            more["grip"] = round(grip, 3)
        least, most = variation.steering_gain
        gain = least * (most / least) ** rng.random()
        handling = Handling(gain, rng.uniform(*variation.delay_s), grip, rng.uniform(0, 0.004))
        mount = self._mount(rng)
        course, scene, self._beside_m, sun = self._road(rng, self._names[road], seed)
        lighting = lighting._replace(**sun) if sun else lighting
        car, noise_seed = _start(course, rng), int(rng.integers(1 << 30))
        if self.plan:
            car["speed_mps"] = 0.0
        station = np.zeros(1, np.int64)
        world = SimState(
            car, self.chassis, handling, course, station, scene, lighting, mount, noise_seed
        )
        return world, {
            "weather": weather,
            "steering_gain": round(gain, 3),
            "delay_s": round(handling.delay_s, 3),
            "lane_width_m": round(float(course[0]["width_m"]), 2),
            "route_m": round(float(course[-1]["along_m"]), 1),
        } | more

    def scene(self, seed: int) -> Scene:
        whole = copy(self)
        whole.has_scenery = True
        return whole(seed)[0].scene

    def lanes_beside(self, course: Records) -> Floats:
        """For the latest world: where a neighbouring and an oncoming lane lie at each station."""
        if self.area:
            return lanes_beside(course, self.area.lanes)
        return np.full((len(course), 2), self._beside_m)

    def _mount(self, rng: np.random.Generator) -> Mount:
        camera, variation = self._camera, self._settings.variation
        height, yaw, pitch, roll = rng.uniform(-1, 1, 4).tolist()
        return Mount(
            ahead_m=self.chassis.camera_ahead_m,
            right_m=camera.right_m,
            height_m=camera.height_m * (1 + height * variation.camera_height),
            yaw_rad=math.radians(camera.yaw_deg + yaw * variation.camera_angle_deg),
            pitch_rad=math.radians(camera.pitch_deg + pitch * variation.camera_angle_deg),
            roll_rad=math.radians(camera.roll_deg + roll * variation.camera_angle_deg),
            focal_px=self.focal_px,
        )

    def _road(
        self, rng: np.random.Generator, name: str, seed: int
    ) -> tuple[Records, Scene, tuple[float, float] | None, dict[str, Any]]:
        """Its course and scene, the lanes beside it, and what it changes in the lighting."""
        settings, self.plan, self.area = self._settings, None, None
        if self.map:
            roads = self.map.roads
            if settings.navigation:
                self.plan = plan_for(
                    settings.routes, name, roads.planner, seed, rng, settings.route_m
                )
            route = self.plan.route if self.plan else roads.route(rng, settings.route_m)
            self.area = self.map.around(route)
            return build_course(route), self.area.scene, None, {}
        narrowest_m, bearing, sun = self.chassis.width_m + LEAST_CLEARANCE_M, None, {}
        if name in KINDS:
            road = generate_rural(rng, KINDS[name], self._settings, narrowest_m)
            (wear, glare), bearing = rural_wear(rng), rng.uniform(0, math.tau)
            sun = {"glare": glare, "sun_rad": bearing + math.pi}
        else:
            make = generate_motorway if name == "motorway" else generate
            road = make(rng, self._settings, narrowest_m)
            wear = Wear(MISSING_PAINT[rng.integers(len(MISSING_PAINT))])
        scene = build_scene([road.street], rng, road.rails_m, wear, bearing, self.has_scenery)
        return build_course(road.route, road.route_rails_m), scene, road.beside_m, sun


def curvature_along(course: Records, along_m: Floats) -> Floats:
    stations = course["along_m"].searchsorted(along_m).clip(max=len(course) - 1)
    return np.asarray(course["curvature_per_m"][stations])


def _start(course: Records, rng: np.random.Generator) -> Records:
    """A car near the lane's centre, standing or at a speed that suits the road ahead."""
    aside, askew, speed_share = rng.uniform((-0.3, -0.03, -0.25), (0.3, 0.03, 1.25)).tolist()
    bend = float(np.abs(course["curvature_per_m"][:40]).max())
    fastest = min(FASTEST_START_MPS, math.sqrt(START_CORNERING_MPS2 / max(bend, 1e-6)))
    heading = float(course[0]["heading_rad"])
    x = float(course[0]["x_m"]) - aside * math.sin(heading)
    y = float(course[0]["y_m"]) + aside * math.cos(heading)
    return place(x, y, heading + askew, fastest * min(max(speed_share, 0.0), 1.0))
