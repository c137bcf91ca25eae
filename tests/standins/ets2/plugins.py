"""The shared memory of truckermudgeon/scs-sdk-plugin and ETS2LA/scs-sdk-controller."""

import mmap
import os
import struct
import sys
from pathlib import Path

TELEMETRY_BYTES, CONTROLS_BYTES = 32_768, 342
STEERING_AT = 118
"""Steering, throttle and brake follow each other. Steering is positive to the right."""
WIPERS_OFF_AT = 180
_WINDOWS = sys.platform == "win32"
LIBRARIES = {
    "libscs-telemetry.so": b"\x7fELF\x02 /SCSTelemetry",
    "libscs_sdk_controller.so": b"\x7fELF\x02 SCSControls",
}
"""Their files as built, as far as anyone could tell without loading them."""
if _WINDOWS:
    LIBRARIES = {
        "scs-telemetry.dll": b"MZ PE\0\0\x64\x86" + "Local\\SCSTelemetry".encode("utf-16-le"),
        "scs_sdk_controller.dll": b"MZ PE\0\0\x64\x86 Local\\SCSControls",
    }

FIELDS = {
    "sdkActive": (0, "?"),
    "paused": (4, "?"),
    "time": (8, "Q"),
    "simulatedTime": (16, "Q"),
    "renderTime": (24, "Q"),
    "revision": (40, "I"),
    "game": (52, "I"),
    "time_abs": (64, "I"),
    "gear": (504, "i"),
    "speed": (948, "f"),
    "engineRpm": (952, "f"),
    "userSteer": (956, "f"),
    "userThrottle": (960, "f"),
    "userBrake": (964, "f"),
    "gameSteer": (972, "f"),
    "gameThrottle": (976, "f"),
    "gameBrake": (980, "f"),
    "fuel": (1000, "f"),
    "wearEngine": (1036, "f"),
    "wearTransmission": (1040, "f"),
    "wearCabin": (1044, "f"),
    "wearChassis": (1048, "f"),
    "wearWheels": (1052, "f"),
    "truckOdometer": (1056, "f"),
    "speedLimit": (1068, "f"),
    "parkBrake": (1566, "?"),
    "engineEnabled": (1576, "?"),
    "lightsBeamLow": (1583, "?"),
    "av_accelerationY": (1884, "f"),
    "coordinateX": (2200, "d"),
    "coordinateY": (2208, "d"),
    "coordinateZ": (2216, "d"),
    "rotationX": (2224, "d"),
    "rotationY": (2232, "d"),
    "shifterType": (3196, "16s"),
    "fineOffence": (3436, "32s"),
    "fined": (4304, "?"),
}
MORE_FIELDS = {
    "truckWheelCount": (80, "I"),
    "fuelRange": (1008, "f"),
    "cabinPosition": (1640, "3f"),
    "headPosition": (1652, "3f"),
    "truckWheelPositionZ": (1804, "4f"),
}


def _map(path: Path, size: int) -> mmap.mmap:
    if _WINDOWS:
        return mmap.mmap(-1, size, tagname=f"Local\\{path.name}")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o600)
    os.ftruncate(descriptor, size)
    memory = mmap.mmap(descriptor, size)
    os.close(descriptor)
    return memory


class TelemetryPlugin:
    def __init__(self, path, revision):
        self._path, self._memory = path, _map(path, TELEMETRY_BYTES)
        self._memory[:] = bytes(TELEMETRY_BYTES)
        self.write(sdkActive=True, paused=True, revision=revision, game=1)

    def write(self, **values):
        for name, value in values.items():
            offset, kind = FIELDS.get(name) or MORE_FIELDS[name]
            # pack_into clears the field first, which a reader could see.
            packed = struct.pack("<" + kind, *(value if isinstance(value, tuple) else [value]))
            self._memory[offset : offset + len(packed)] = packed

    def shut_down(self):
        """A clean exit removes the file. After a crash, it stays as it was."""
        self.write(sdkActive=False, revision=0, game=0, time_abs=0)
        self.write(time=0, simulatedTime=0, renderTime=0)
        self._path.unlink(missing_ok=True)


class ControllerPlugin:
    """On Linux it does not clear its file, so the axes keep their values even across a restart."""

    def __init__(self, path):
        self._memory = _map(path, CONTROLS_BYTES)

    def axes(self):
        return struct.unpack_from("<3f", self._memory, STEERING_AT)

    def wipers_off(self):
        return self._memory[WIPERS_OFF_AT] != 0
