"""Loading a Darknet `.cfg` and `.weights` pair through OpenCV."""

import re
import struct
from pathlib import Path
from threading import Lock

import cv2
import numpy as np

from avgym._io import limits
from avgym._io.text import read_bytes, read_text
from avgym.core.types import Singles
from avgym.errors import AvgymError
from avgym.perception.objects.network import Candidates, Network, Preprocessing, best_class

SUFFIXES = (".cfg", ".weights")
_HEADS = ("yolo", "region")
_CHECKPOINT = re.compile(r"_(best|last|final|\d+)$")
"""What Darknet adds to the .cfg's name as it trains."""

Section = tuple[str, dict[str, str]]


def pair_of(path: Path) -> tuple[Path, Path]:
    """The `.cfg` and the `.weights`, given either."""
    is_cfg = path.suffix.lower() == ".cfg"
    suffix = SUFFIXES[is_cfg]
    others = sorted(file for file in path.parent.iterdir() if file.suffix.lower() == suffix)
    same = [file for file in others if file.stem == path.stem]
    related = [f for f in others if _CHECKPOINT.sub("", f.stem) == _CHECKPOINT.sub("", path.stem)]
    match same or related or others:
        case [other]:
            return (path, other) if is_cfg else (other, path)
        case [_, _, *_] if is_cfg:
            raise AvgymError(f"Several .weights files lie beside {path}. Name the one to use.")
    raise AvgymError(f"{path} needs its {suffix} file. Put {path.stem}{suffix} beside it.")


def load_darknet(cfg: Path, weights: Path) -> Network:
    sections, data = _sections(cfg), read_bytes(weights, limits.MODEL_MB)
    heads = [keys for kind, keys in sections if kind in _HEADS]
    if not heads or sections[0][0] not in ("net", "network"):
        raise AvgymError(f"{cfg} lacks a [net] or a [yolo] section. Give a YOLO model's .cfg.")
    try:
        top = sections[0][1]
        size, classes = (int(top["width"]), int(top["height"])), int(heads[0]["classes"])
        needed = _header_bytes(data) + 4 * _count_weights(sections)
    except KeyError as error:
        raise AvgymError(f"{cfg} lacks a value for {error}. Get the model's .cfg again.") from None
    except (ValueError, IndexError, ZeroDivisionError) as error:
        raise AvgymError(f"{cfg} has a bad value: {error}. Get the model's .cfg again.") from None
    # OpenCV would read past the end, or stop early, without a word.
    if len(data) != needed:
        raise AvgymError(
            f"{weights} has {len(data):,} bytes, and {cfg.name} needs {needed:,}. "
            "Download it again, or use the .cfg that it was trained with."
        )
    for keys in heads:
        # Otherwise OpenCV zeroes every score under 0.2.
        keys["thresh"] = "0"
    text = "".join(
        f"[{kind}]\n" + "".join(f"{key}={value}\n" for key, value in keys.items())
        for kind, keys in sections
    )
    lock = Lock()

    def run(blob: Singles) -> Candidates:
        with lock:
            net.setInput(blob)
            rows = np.vstack(net.forward(net.getUnconnectedOutLayersNames()), dtype=np.float32)
        # OpenCV has already multiplied the class scores by the objectness.
        return best_class(rows[:, :4] * np.array(size * 2, np.float32), rows[:, 5:])

    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        net = cv2.dnn.readNetFromDarknet(
            np.frombuffer(text.encode(), np.uint8), np.frombuffer(data, np.uint8)
        )
        run(np.zeros((1, 3, size[1], size[0]), np.float32))
    except (cv2.error, ValueError) as error:
        reason = " ".join(str(getattr(error, "err", error)).split())[:160]
        raise AvgymError(f"OpenCV cannot run {cfg}: {reason}. Use YOLOv4 or v4-tiny.") from None
    finally:
        cv2.utils.logging.setLogLevel(level)
    preprocessing = Preprocessing(padding=128 if top.get("letter_box", "0") != "0" else None)
    return Network("Darknet", size, preprocessing, run, classes)


def _sections(cfg: Path) -> list[Section]:
    sections: list[Section] = []
    for line in read_text(cfg).splitlines():
        line = "".join(re.split("[#;]", line)[0].split())
        if line.startswith("["):
            sections.append((line.strip("[]"), {}))
        elif "=" in line and sections:
            key, _, value = line.partition("=")
            sections[-1][1][key] = value
    return sections


def _header_bytes(data: bytes) -> int:
    """Three version numbers, then the count of pictures seen, which grew to 64 bits in 0.2."""
    major, minor = struct.unpack("<2i", data[:8].ljust(8, b"\0"))
    return 20 if major * 10 + minor >= 2 else 16


def _count_weights(sections: list[Section]) -> int:
    channels, total = int(sections[0][1].get("channels", 3)), 0
    after: list[int] = []
    for kind, keys in sections[1:]:
        groups = int(keys.get("groups", 1))
        # OpenCV divides by these unchecked.
        if min(groups, int(keys.get("stride", 1)), int(keys.get("size", 1))) < 1:
            raise ValueError(f"a [{kind}] has a size, stride or groups under 1")
        if kind == "convolutional":
            own = 4 if int(keys.get("batch_normalize", 0)) else 1
            filters = int(keys["filters"])
            total += filters * (channels // groups * int(keys["size"]) ** 2 + own)
            channels = filters
        elif kind == "route":
            sources = filter(None, keys["layers"].split(","))
            channels = sum(after[int(layer)] for layer in sources) // groups
        elif kind == "reorg":
            channels *= int(keys.get("stride", 2)) ** 2
        elif kind in ("scale_channels", "sam"):
            channels = after[int(keys["from"])]
        after.append(channels)
    return total
