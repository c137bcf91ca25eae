"""Loading an ONNX export."""

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from avgym._cli import advice
from avgym._jit.cores import cores
from avgym.core.types import Singles, Size
from avgym.errors import AvgymError
from avgym.perception.objects.layouts import YOLOV7_END_TO_END, Layout, recognise
from avgym.perception.objects.network import Network

USUAL_SIDE_PX = 640
"""For a model that takes any size, and does not say which it was trained at."""
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_WANTED = "Give an ONNX export of YOLOX, or of YOLOv5 or later."


def load_onnx(path: Path, threads: int | None) -> Network:
    session = _open(path, threads)
    notes: Mapping[str, str] = session.get_modelmeta().custom_metadata_map
    task = notes.get("task", "detect")
    if task not in ("detect", "segment", "pose"):
        raise AvgymError(f"{path} is for the task {task!r:.20}. Export a detection model.")
    if "detr" in notes.get("description", "").lower():
        raise AvgymError(f"{path} is a DETR model. {_WANTED}")
    node, batch, size = _input(path, session, notes)

    def outputs(blob: Singles) -> list[Any]:
        pictures = np.repeat(blob, batch, axis=0) if batch > 1 else blob
        try:
            return list(session.run(None, {node.name: np.asarray(pictures, _TYPES[node.type])}))
        except Exception as error:  # Its errors share no other base.
            raise AvgymError(f"{path} does not run: {_gist(error)}. Export it again.") from None

    names = _names(path, notes)
    trial = outputs(np.full((1, 3, size[1], size[0]), 0.5, np.float32))
    # YOLOv5 names no task, but its masks come as a second output.
    extras = task != "detect" or [np.ndim(output) for output in trial] == [3, 4]
    place, layout = _layout(path, trial, size, len(names) or None, extras)
    return Network(
        layout.name,
        size,
        layout.preprocessing,
        lambda blob: layout.decode(_table(outputs(blob)[place])),
        layout.classes,
        names,
    )


def _open(path: Path, threads: int | None) -> Any:
    try:
        import onnxruntime
    except ImportError:
        raise AvgymError(
            f"Running {path.name} needs ONNX Runtime. Run `{advice.install('onnx')}`."
        ) from None
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    # Left to itself it takes every core of the machine, and keeps them busy between frames.
    options.intra_op_num_threads = threads or cores()
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(
            str(path), options, providers=["CPUExecutionProvider"], enable_fallback=False
        )
    except Exception as error:  # Its errors share no other base.
        if "protobuf" in str(error).lower():
            raise AvgymError(
                f"{path} is cut short, or is not an ONNX model. Download or export it again."
            ) from None
        raise AvgymError(f"{path} cannot be loaded: {_gist(error)}. Export it again.") from None


def _gist(error: Exception) -> str:
    words = " ".join(str(error).split()).rpartition(" : ")[2]
    return words.rpartition(" failed:")[2].strip(" .")[-240:]


def _input(path: Path, session: Any, notes: Mapping[str, str]) -> tuple[Any, int, Size]:
    inputs = session.get_inputs()
    shape = [n if isinstance(n, int) and n > 0 else None for node in inputs for n in node.shape]
    if (
        len(inputs) != 1
        or len(shape) != 4
        or shape[1] not in (3, None)
        or inputs[0].type not in _TYPES
    ):
        takes = " and ".join(f"{node.type} {node.shape}" for node in inputs) or "nothing"
        raise AvgymError(f"{path} takes {takes}, not one picture as [1, 3, H, W]. {_WANTED}")
    match _literal(notes.get("imgsz", "")):
        case [int(height), int(width)] if 0 < min(height, width) <= max(height, width) <= 4096:
            pass
        case _:
            height = width = USUAL_SIDE_PX
    return inputs[0], shape[0] or 1, (shape[3] or width, shape[2] or height)


def _layout(
    path: Path, outputs: list[Any], size: Size, named: int | None, extras: bool
) -> tuple[int, Layout]:
    shapes: list[tuple[int, ...]] = [getattr(output, "shape", ()) for output in outputs]
    for place, shape in enumerate(shapes):
        if len(shape) == 2 and shape[1] == 7 and (not shape[0] or outputs[place][0, 0] == 0):
            return place, YOLOV7_END_TO_END
        if len(shape) == 3 and (layout := recognise(_table(outputs[place]), size, named, extras)):
            return place, layout
    if all(len(shape) == 5 for shape in shapes):
        raise AvgymError(f"{path} gives raw heads, without their anchors. Export it with --grid.")
    gives = " and ".join(str(list(shape)) for shape in shapes[:4])
    raise AvgymError(f"{path} gives {gives}, which is no YOLO layout. {_WANTED}")


def _table(output: Any) -> Singles:
    return np.asarray(output[0] if output.ndim == 3 else output, np.float32)


def _names(path: Path, notes: Mapping[str, str]) -> tuple[str, ...]:
    if "names" not in notes:
        return ()
    names = _literal(notes["names"])
    if isinstance(names, dict):
        by_number = {str(number): name for number, name in names.items()}
        names = [by_number.get(str(number)) for number in range(len(names))]
    if not isinstance(names, list | tuple) or not all(isinstance(n, str | int) for n in names):
        raise AvgymError(f"The class names inside {path} are unreadable. Export it again.")
    return tuple(map(str, names))


def _literal(text: str) -> object:
    """Ultralytics stores Python's own spelling of a value. This parses it, and runs nothing."""
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
