"""What can be spawned, under CARLA's names."""

from typing import NamedTuple

BOOL, INT, FLOAT, STRING, COLOUR = range(1, 6)
ROAD, LIGHT, TERRAIN, SKY, PEDESTRIAN, CAR, TRUCK, ROAD_LINE = 1, 7, 10, 11, 12, 14, 15, 24
WALL, SIGN = 4, 8


class Model(NamedTuple):
    kind: str
    """The simulator's preset that it moves like."""
    size_m: tuple[float, float, float]
    wheelbase_m: float
    lock_deg: float
    mass_kg: float


MODELS = {
    "vehicle.lincoln.mkz_2020": Model("car", (4.89, 1.84, 1.49), 2.86, 70.0, 1696.0),
    "vehicle.tesla.model3": Model("car", (4.79, 2.16, 1.49), 3.0, 70.0, 1845.0),
    "vehicle.audi.a2": Model("car", (3.71, 1.79, 1.55), 2.51, 70.0, 1100.0),
    "vehicle.nissan.micra": Model("car", (3.63, 1.85, 1.5), 2.47, 70.0, 1000.0),
    "vehicle.carlamotors.carlacola": Model("truck", (5.2, 2.61, 2.47), 3.15, 55.0, 5500.0),
}

_CAMERA = {"image_size_x": 800, "image_size_y": 600, "fov": 90.0}
_CAMERA |= {"lens_circle_falloff": 5.0, "lens_circle_multiplier": 0.0, "lens_k": -1.0}
_CAMERA |= {"lens_kcube": 0.0, "lens_x_size": 0.08, "lens_y_size": 0.08}
_EFFECTS = {"enable_postprocess_effects": True, "gamma": 2.2, "exposure_mode": "histogram"}
_EFFECTS |= {"motion_blur_intensity": 0.45, "motion_blur_max_distortion": 0.35, "iso": 100.0}
_EFFECTS |= {"bloom_intensity": 0.675, "lens_flare_intensity": 0.1, "blur_amount": 1.0}
_EFFECTS |= {"shutter_speed": 200.0, "fstop": 1.4, "exposure_compensation": 0.0}
_LIDAR = {"channels": 32, "range": 10.0, "points_per_second": 56000, "rotation_frequency": 10.0}
_LIDAR |= {"upper_fov": 10.0, "lower_fov": -30.0, "horizontal_fov": 360.0, "noise_seed": 0}
_LIDAR |= {"atmosphere_attenuation_rate": 0.004, "noise_stddev": 0.0, "dropoff_general_rate": 0.45}
_LIDAR |= {"dropoff_intensity_limit": 0.8, "dropoff_zero_intensity": 0.4}
_RADAR = {"horizontal_fov": 30.0, "vertical_fov": 30.0, "range": 100.0, "points_per_second": 1500}
_GNSS = [f"noise_{axis}_{what}" for axis in ("lat", "lon", "alt") for what in ("bias", "stddev")]
_IMU = [
    f"noise_{what}_{xyz}" for what in ("accel_stddev", "gyro_stddev", "gyro_bias") for xyz in "xyz"
]
_OBSTACLE = {"distance": 5.0, "hit_radius": 0.5, "only_dynamics": False, "debug_linetrace": False}
_TICKING = {
    "sensor.camera.rgb": _CAMERA | _EFFECTS,
    "sensor.camera.depth": _CAMERA,
    "sensor.camera.semantic_segmentation": _CAMERA,
    "sensor.lidar.ray_cast": _LIDAR,
    "sensor.other.radar": _RADAR | {"noise_seed": 0},
    "sensor.other.gnss": dict.fromkeys(_GNSS, 0.0) | {"noise_seed": 0},
    "sensor.other.imu": dict.fromkeys(_IMU, 0.0) | {"noise_seed": 0},
    "sensor.other.obstacle": _OBSTACLE,
}
_KINDS = {bool: BOOL, int: INT, float: FLOAT, str: STRING}
_FIXED = {"number_of_wheels", "generation", "base_type", "special_type", "has_lights", "age"}
_CHOICES = {"color": ["200,30,30", "20,60,150", "230,230,230"], "speed": ["0.0", "1.7", "4.0"]}


def _vehicle(model: Model) -> dict:
    fixed = {"number_of_wheels": 4, "generation": 2, "base_type": model.kind, "special_type": ""}
    return fixed | {"has_lights": True, "color": _CHOICES["color"][0], "sticky_control": True}


_WALKER = {"is_invincible": True, "speed": 0.0, "generation": 1, "age": "adult"}
DEFAULTS = {
    **{name: _vehicle(model) | {"role_name": "autopilot"} for name, model in MODELS.items()},
    **{f"walker.pedestrian.{n:04}": _WALKER | {"role_name": "pedestrian"} for n in (1, 2, 3)},
    **{name: own | {"sensor_tick": 0.0, "role_name": "front"} for name, own in _TICKING.items()},
    "sensor.other.collision": {"role_name": "front"},
    "sensor.other.lane_invasion": {"role_name": "front"},
    "controller.ai.walker": {"role_name": "default"},
}


def definitions() -> list:
    return [
        [uid, name, name.replace(".", ","), [_attribute(*item) for item in attributes.items()]]
        for uid, (name, attributes) in enumerate(DEFAULTS.items(), 1)
    ]


def describe(type_id: str) -> list:
    """The description of an actor that the server makes itself."""
    return [0, type_id, [_attribute(*item)[:3] for item in DEFAULTS.get(type_id, {}).items()]]


def read_attributes(description: list) -> dict:
    parsers = {BOOL: lambda text: text.lower() == "true", INT: int, FLOAT: float}
    return {name: parsers.get(kind, str)(text) for name, kind, text in description[2]}


def _attribute(name: str, value: object) -> list:
    kind = COLOUR if name == "color" else _KINDS[type(value)]
    text = str(value).lower() if kind == BOOL else str(value)
    return [name, kind, text, _CHOICES.get(name, [text]), name not in _FIXED, False]
