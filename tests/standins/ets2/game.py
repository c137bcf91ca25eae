"""One running game: what it makes of its inputs, and what it tells its plugins."""

import math
import re
from dataclasses import asdict

import numpy as np

from tests.standins.ets2.compass import GROUND_Y_M, from_game, to_game
from tests.standins.ets2.plugins import LIBRARIES, ControllerPlugin, TelemetryPlugin
from tests.standins.ets2.tally import Tally
from tests.standins.ets2.truck import EYE, Truck

AXES = ("steer", "throttle", "brake")
WEARS = ("wearEngine", "wearTransmission", "wearCabin", "wearChassis", "wearWheels")
LONGEST_STEP_S = 0.04
RELATIVE_PER_S, KEY_STEER = 1.0, 0.3
SPEED_LIMIT_MPS = 80 / 3.6
SHIFTERS = (b"arcade", b"automatic", b"manual", b"hshifter")
CRANKING_S, FUEL_L_PER_M = 1.5, 3e-4


class Game:
    def __init__(self, home, quirks):
        self._home, self.quirks = home, quirks
        self._config = home.config_cfg.read_bytes()
        profile = b"".join(file.read_bytes() for file in home.controls_sii.parent.glob("*.cfg"))
        variables = dict(re.findall(rb'^uset (\w+) "(.*)"', self._config + profile, re.MULTILINE))
        self.developer = variables.get(b"g_developer") == b"1"
        self.has_console = self.developer and variables.get(b"g_console") == b"1"
        constants = dict(re.findall(r'"constant (\w+) ([^"]+)"', home.controls_sii.read_text()))
        self._relative = float(constants["c_relatsteer"]) != 0
        self._dead_zone = float(constants["c_steer_dz"])
        self._power = 1 + float(constants["c_steer_func"]) / 2
        self._gearbox, self._fatigue = int(variables[b"g_trans"]), variables[b"g_fatigue"] == b"1"

        self.truck, self.tally = Truck(quirks, shifts_itself=self._gearbox == 0), Tally()
        self.camera, self.free_camera = quirks.camera, None
        """The free camera is a pose and a height, or None until it is used."""
        self.halted, self.menu, self.console = quirks.paused, False, False
        self.line, self.typed, self.commands, self.keys = "", "", [], []
        self.held = set()
        self.warp, self.traffic, self.hour = 1.0, 1.0, 12
        self.teleports, self.fined, self.speed_limit_mps = 0, False, SPEED_LIMIT_MPS
        self.park_brake, self.engine_on, self.by_hand_mps = quirks.parked, not quirks.parked, None
        self.trailer_attached, self.wipers, self.quicksaves, self.gears_down = True, False, 0, 0
        self.joystick, self._cranking_s = (0.0, 0.0, 0.0), None
        self.telemetry_frozen = False
        self.axes, self._asked = (0.0, 0.0, 0.0), np.zeros(3)
        self._played_s = self._simulated_s = self._rendered_s = self._odometer_m = 0.0
        self._telemetry = self._controller = None

    @property
    def paused(self):
        return self.halted or self.menu

    @property
    def asleep(self):
        return self._fatigue and self._played_s > self.quirks.rest_s

    @property
    def fuel_l(self):
        return max(self.quirks.fuel_l - self._odometer_m * FUEL_L_PER_M, 0.0)

    def turn_key(self):
        self._cranking_s, self.engine_on = None if self.engine_on else self._played_s, False

    def load_plugins(self):
        memory, quirks = self._home.shared_memory, self.quirks
        installed = [file.read_bytes() for file in self._home.plugins.glob("*")]
        has_telemetry, has_controller = (library in installed for library in LIBRARIES.values())
        if has_telemetry:
            name = "SCS/SCSTelemetry" if quirks.old_telemetry_path else "SCSTelemetry"
            self._telemetry = TelemetryPlugin(memory / name, quirks.revision)
            self._telemetry.write(**self._channels())
        if has_controller:
            self.wipers = True
            self._controller = ControllerPlugin(memory / "SCS/SCSControls")

    def exit(self):
        self._home.config_cfg.write_bytes(self._config)
        if self._telemetry:
            self._telemetry.shut_down()

    def play(self, elapsed_s):
        axes = self._controller.axes() if self._controller else (0.0, 0.0, 0.0)
        steer, *pedals = self.joystick
        beyond = max(abs(steer) - self._dead_zone, 0.0) / (1 - self._dead_zone)
        axes = tuple(np.add(axes, (math.copysign(beyond**self._power, steer), *pedals)).tolist())
        self.wipers &= not (self._controller and self._controller.wipers_off())
        if axes != self.axes:
            self.axes, self.tally.blind = axes, 0.0
        self._rendered_s += elapsed_s
        self._simulated_s += elapsed_s * self.warp
        if self.paused or elapsed_s <= 0:
            return
        self._played_s += elapsed_s * self.warp
        if self._cranking_s is not None and self._played_s > self._cranking_s + CRANKING_S:
            self.engine_on, self._cranking_s = True, None
        self.engine_on &= self.fuel_l > 0
        steps = math.ceil(elapsed_s * self.warp / LONGEST_STEP_S)
        for _ in range(steps):
            step_s = elapsed_s * self.warp / steps
            self._asked = self._mix(step_s)
            stopped = self.park_brake or not self.engine_on
            moved_m = self.truck.drive(self._asked * (1, not stopped, 1), step_s)
            self.tally.add(self.truck, moved_m)
            self._odometer_m += moved_m

    def publish(self):
        """A paused game stops `time` and the truck's channels. The other two clocks run on."""
        if not self._telemetry or self.telemetry_frozen:
            return
        if not self.paused:
            self._telemetry.write(**self._channels())
        self._telemetry.write(
            paused=self.paused,
            time=round(self._played_s * 1e6),
            simulatedTime=round(self._simulated_s * 1e6),
            renderTime=round(self._rendered_s * 1e6),
        )

    def fine(self, offence="speeding"):
        self.fined = not self.fined
        if self._telemetry:
            self._telemetry.write(fineOffence=offence.encode(), fined=self.fined)

    def point_free_camera(self, x_m, y_m, z_m, yaw_rad):
        self.free_camera = from_game(x_m, z_m, yaw_rad / math.tau), y_m - GROUND_Y_M

    def state(self):
        """The truth, in metres and seconds, with right positive."""
        truck, lane = self.truck, self.truck.lane
        x_m, z_m, turns = to_game(*truck.pose)
        return asdict(self.tally) | {
            "time": self._played_s,
            "paused": self.paused,
            "speed": truck.speed_mps,
            "yaw_rate": truck.yaw_rad_per_s,
            "offset": lane.offset_m,
            "heading": lane.heading_rad,
            "along": lane.progress_m,
            "position": (x_m, GROUND_Y_M, z_m),
            "turns": turns,
            "reversing": truck.reversing,
            "collisions": truck.collisions,
            "teleports": self.teleports,
            "axes": self.axes,
            **dict(zip(AXES, self.axes, strict=True)),
            "typed": self.typed,
            "commands": self.commands,
            "keys": self.keys,
            "console": self.console,
            "menu": self.menu,
            "camera": self.camera,
            "weather": truck.weather,
            "hour": self.hour,
            "warp": self.warp,
            **{
                name: getattr(self, name)
                for name in ("engine_on", "park_brake", "trailer_attached")
            },
            **{
                name: getattr(self, name)
                for name in ("wipers", "quicksaves", "gears_down", "asleep")
            },
            "traffic": self.traffic,
        }

    def _mix(self, step_s):
        """What the driver asks for: the game adds up all of its devices."""
        steer, throttle, brake = self._bound_axes()
        steer += KEY_STEER * (("right" in self.held) - ("left" in self.held))
        if self._relative:
            steer = self._asked[0] + steer * RELATIVE_PER_S * step_s
        asked = np.array([steer, throttle + ("up" in self.held), brake + ("down" in self.held)])
        if self.by_hand_mps is not None:
            asked += self._by_hand()
        return np.clip(np.nan_to_num(asked), (-1, 0, 0), 1)

    def _bound_axes(self):
        axes, quirks = dict(zip(AXES, self.axes, strict=True)), self.quirks
        if quirks.combined_pedals:
            # One axis is both pedals, so a released throttle is a full brake.
            both = 2 * axes["throttle"] - 1
            axes |= {"throttle": max(both, 0.0), "brake": max(-both, 0.0)}
        if quirks.inverted:
            axes[quirks.inverted] = (quirks.inverted != "steer") - axes[quirks.inverted]
        if quirks.unbound:
            axes[quirks.unbound] = 0.0
        return axes.values()

    def _by_hand(self):
        lane, speed_mps = self.truck.lane, self.truck.speed_mps
        reach_m = 8 + speed_mps
        correction = 2 * (lane.offset_m + reach_m * lane.heading_rad) / reach_m**2
        steer = (lane.curvature_per_m + correction) / self.quirks.full_lock_per_m
        pedal = 0.5 * (self.by_hand_mps - speed_mps)
        return steer, max(pedal, 0.0), max(-pedal, 0.0)

    def _channels(self):
        truck = self.truck
        x_m, z_m, turns = to_game(*truck.pose)
        return {
            "time_abs": 1440 + 60 * self.hour + int(self._played_s * 19 / 60),
            "gear": -1 if truck.reversing else min(1 + int(truck.speed_mps / 2), 12),
            "speed": truck.speed_mps,
            "engineRpm": self.engine_on * (550 + 400 * (abs(truck.speed_mps) % 2)),
            "userSteer": -self._asked[0],
            "userThrottle": self._asked[1],
            "userBrake": self._asked[2],
            "gameSteer": -truck.inputs[0],
            "gameThrottle": truck.inputs[1],
            "gameBrake": truck.inputs[2],
            "fuel": self.fuel_l,
            "fuelRange": self.fuel_l / FUEL_L_PER_M / 1000,
            "shifterType": SHIFTERS[self._gearbox],
            "truckWheelCount": 4,
            "truckWheelPositionZ": (-1.7, -1.7, 2.1, 2.1),
            "cabinPosition": (0.0, 3.0, -2.0),
            "headPosition": (EYE["right_m"], EYE["height_m"] - 3.0, 0.3),
            **dict(zip(WEARS, truck.wear, strict=True)),
            "truckOdometer": 10_000 + self._odometer_m / 1000,
            "speedLimit": self.speed_limit_mps,
            "parkBrake": self.park_brake,
            "engineEnabled": self.engine_on,
            "lightsBeamLow": "night" in truck.weather,
            "av_accelerationY": -truck.yaw_rad_per_s / math.tau,
            "coordinateX": x_m,
            "coordinateY": GROUND_Y_M,
            "coordinateZ": z_m,
            "rotationX": turns,
            "rotationY": float(truck.world.car[0]["pitch_rad"]) / math.tau,
        }
