"""What TORCS itself says of a drive. It is for judging: no agent sees any of it.

Lap time, top speed and damage come from the game's results file. That file does not say whether a
car left the road, so its place across the track is read from the running game's memory.
"""

import os
import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

from defusedxml import ElementTree

# In `tCarElt` of TORCS 1.3.7 on a 64-bit machine.
_OFFSETS = {"speed_mps": 352, "yaw_rad_per_s": 372, "to_right_m": 560, "to_left_m": 568}
_OFFSETS |= {"to_middle_m": 564, "from_start_m": 784}
_CAR_BYTES = 800


class Car(NamedTuple):
    speed_mps: float
    yaw_rad_per_s: float
    """Left is positive."""
    to_right_m: float
    to_left_m: float
    """From the car's centre to each edge of the road."""
    to_middle_m: float
    from_start_m: float


class Lap(NamedTuple):
    time_s: float
    top_speed_mps: float
    damage: float


def game_at_home(home: Path) -> int | None:
    """The process id of the TORCS that has this home folder."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            words = (process / "cmdline").read_bytes().split(b"\0")
        except OSError:
            continue
        if words[0].endswith(b"/torcs-bin") and os.fsencode(home / ".torcs") in words:
            return int(process.name)
    return None


class TorcsState:
    def __init__(self, pid: int) -> None:
        maps = Path(f"/proc/{pid}/maps").read_text().splitlines()
        engine = next(line for line in maps if "libraceengine" in line).split()
        symbols = subprocess.check_output(["nm", "-D", engine[-1]], text=True).splitlines()
        offset = next(line for line in symbols if line.endswith(" ReInfo")).split()[0]
        self._race = int(engine[0].partition("-")[0], 16) + int(offset, 16)
        self._memory = os.open(f"/proc/{pid}/mem", os.O_RDONLY)

    def car(self) -> Car | None:
        """None between races."""
        try:
            data = os.pread(self._memory, _CAR_BYTES, self._pointer(self._pointer(self._race)))
            car = Car(
                **{name: struct.unpack_from("f", data, at)[0] for name, at in _OFFSETS.items()}
            )
        except (OSError, OverflowError, struct.error):
            return None
        # These three agree only in a live car of the layout above.
        width_m, middle_m = car.to_right_m + car.to_left_m, (car.to_right_m - car.to_left_m) / 2
        return car if 5 < width_m < 40 and abs(middle_m - car.to_middle_m) < 0.1 else None

    def close(self) -> None:
        os.close(self._memory)

    def _pointer(self, address: int) -> int:
        return int(struct.unpack("P", os.pread(self._memory, struct.calcsize("P"), address))[0])


def laps(home: Path) -> list[Lap]:
    found = []
    for file in sorted(home.glob(".torcs/results/practice/results-*.xml")):
        for section in ElementTree.parse(file).iter("section"):
            row = {
                one.attrib["name"]: float(one.attrib["val"]) for one in section.findall("attnum")
            }
            if "top speed" in row:
                found.append(Lap(row["time"], row["top speed"], row["dammages"]))
    return found
