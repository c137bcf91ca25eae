"""CARLA's formats: msgpack for calls, and packed little-endian records for streams."""

import socket
import struct
from enum import IntEnum

from tests.standins.carla.pose import Pose

HOST = "127.0.0.1"
_TCP = _IPV4 = 1
_ACTIVE = 1


class Refusal(Exception):
    """The client raises its text as a RuntimeError."""


class Source(IntEnum):
    """Places in the client's registry of sensors, which say how to decode a message."""

    COLLISION = 0
    DEPTH = 1
    GNSS = 4
    IMU = 5
    OBSTACLE = 7
    RADAR = 9
    LIDAR = 11
    RGB = 13
    SEGMENTATION = 14
    WORLD = 17


def success(value: object) -> list:
    """A `Response`: an optional error if the call returns nothing, and otherwise a variant."""
    return [[False]] if value is None else [[1, value]]


def failure(reason: Refusal, returns_value: bool) -> list:
    return [[0 if returns_value else True, [str(reason)]]]


def optional(value: list) -> object:
    return value[1] if value[0] else None


def token(stream: int, port: int) -> bytes:
    return struct.pack("<IHBB16s", stream, port, _TCP, _IPV4, socket.inet_aton(HOST))


def message(source: Source, frame: int, clock_s: float, pose: Pose, body: bytes) -> bytes:
    header = struct.pack("<QQd6f", source, frame, clock_s, *pose)
    return b"".join([struct.pack("<I", len(header) + len(body)), header, body])


def world_header(episode: int, platform_s: float, step_s: float, new_map: bool) -> bytes:
    return struct.pack("<Qdf3iI", episode, platform_s, step_s, 0, 0, 0, new_map)


def actor_record(actor_id: int, pose: Pose, motion: tuple[float, ...], details: bytes) -> bytes:
    """`motion` is velocity, angular velocity in degrees, and acceleration."""
    return struct.pack("<IB15f54s", actor_id, _ACTIVE, *pose, *motion, details)
