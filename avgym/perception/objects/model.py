"""A user's YOLO model: a frame in, boxes out."""

from pathlib import Path

import cv2
import numpy as np

from avgym._io import limits
from avgym._io.text import cannot_read, check_file
from avgym.core.boxes import Box
from avgym.core.types import Image, size_of
from avgym.errors import AvgymError, BadValueError
from avgym.perception.objects import darknet
from avgym.perception.objects.names import class_table, shared_names
from avgym.perception.objects.network import Network, letterbox
from avgym.perception.objects.onnx_file import load_onnx

MAX_IOU = 0.45
"""Of two boxes of one class whose IoU is higher, the weaker goes."""
MAX_CANDIDATES, MAX_BOXES = 3000, 300
_PICKLES = (".pt", ".pth", ".ckpt", ".pkl")


class Model:
    """It remembers nothing between frames, and threads may share it."""

    def __init__(self, network: Network, table: list[str | None], least_score: float) -> None:
        self.layout, self.input_size = network.layout, network.size
        self.class_names = list(dict.fromkeys(filter(None, table)))
        """The names that its boxes can have."""
        self._network, self._least_score = network, least_score
        self._places = np.array([self.class_names.index(name) if name else -1 for name in table])

    def __call__(self, frame: Image) -> list[Box]:
        """The boxes in an RGB frame, surest first."""
        blob, scale, shift = letterbox(frame, self.input_size, self._network.preprocessing)
        with np.errstate(all="ignore"):
            corners, scores, labels = self._network.run(blob)
        likely = (scores >= self._least_score) & (scores > 0) & np.isfinite(scores)
        likely &= np.isfinite(corners).all(axis=1) & (labels >= 0)
        corners, scores, labels = corners[likely], scores[likely], labels[likely]
        if (labels >= len(self._places)).any():
            raise AvgymError(
                f"The model found class {labels.max()}, and only {len(self._places)} have names. "
                "List them all, one a line, in a .names file that is named like the model."
            )
        places = self._places[labels]
        corners = np.clip((corners - shift) / scale, 0, size_of(frame) * 2)
        sizes = corners[:, 2:] - corners[:, :2]
        usable = np.flatnonzero((places >= 0) & (sizes > 0).all(axis=1))
        best = usable[np.argsort(-scores[usable], kind="stable")[:MAX_CANDIDATES]]
        if not len(best):
            return []
        rectangles = np.hstack([corners[best, :2], sizes[best]]).tolist()
        kept = cv2.dnn.NMSBoxesBatched(
            rectangles, scores[best].tolist(), places[best].tolist(), 0.0, MAX_IOU
        )
        return [
            Box._make(
                [self.class_names[places[n]], *corners[n].tolist(), float(scores[n]), None, None]
            )
            for n in best[np.sort(kept)[:MAX_BOXES]]
        ]


def load_model(path: Path, *, least_score: float = 0.25, threads: int | None = None) -> Model:
    """`path` is an ONNX file, or either half of a Darknet model. `threads` is for ONNX."""
    if not 0 <= least_score <= 1:
        raise BadValueError(f"The least score cannot be {least_score:g}. Use 0 to 1.")
    path = Path(path)
    _check_file(path)
    files: tuple[Path, ...] = (path,)
    if path.suffix.lower() in darknet.SUFFIXES:
        files = darknet.pair_of(path)
        network = darknet.load_darknet(*files)
    else:
        network = load_onnx(path, threads)
    names = network.names or shared_names(path.parent, network.classes)
    return Model(network, class_table(files, names, network.classes), least_score)


def _check_file(path: Path) -> None:
    check_file(path, limits.MODEL_MB)
    try:
        with path.open("rb") as file:
            start = file.read(64)
    except OSError as error:
        raise cannot_read(path, error) from None
    if path.suffix.lower() in _PICKLES or start.startswith((b"PK\x03\x04", b"\x80\x02")):
        raise AvgymError(
            f"{path} looks like a PyTorch pickle, which can run code as it loads. If you trust it, "
            f"run `yolo export model={path.name} format=onnx` (for YOLOX, tools/export_onnx.py), "
            "and give the .onnx file."
        )
    if start.startswith(b"version https://git-lfs"):
        raise AvgymError(f"{path} is only a Git LFS pointer. Run `git lfs pull` to get the model.")
    if not start:
        raise AvgymError(f"{path} is empty. Download or export the model again.")
