"""From the options to the detectors that need the model."""

from collections.abc import Callable
from pathlib import Path
from weakref import WeakValueDictionary

from avgym._jit.cores import cores
from avgym.core.camera import Camera
from avgym.errors import BadValueError
from avgym.perception.detector import Detector
from avgym.perception.objects.finder import LiveObjectFinder, ObjectFinder
from avgym.perception.objects.model import Model, load_model
from avgym.perception.settings import DetectorOptions

_IN_USE: WeakValueDictionary[object, Model] = WeakValueDictionary()
"""The envs of a vector env share one copy."""


def prepare(options: DetectorOptions, live: bool) -> Callable[[Camera], dict[str, Detector]]:
    if options.model is None:
        who = "--lead model" if options.lead == "model" else "The objects detector"
        raise BadValueError(
            f"{who} needs a YOLO model. Add --model FILE; docs/guides/yolo.md lists some."
        )
    threads = options.objects.threads or max(cores() - live, 1)
    model = _shared(options.model, options.objects.least_score, threads)
    if options.lead == "model" and "vehicle" not in model.class_names:
        raise BadValueError(
            f"{options.model} has no class of vehicles, so it cannot find the lead. "
            f"If it has, call that class `car` in {options.model.stem}.names beside it."
        )

    def make(camera: Camera) -> dict[str, Detector]:
        objects = (LiveObjectFinder if live else ObjectFinder)(camera, model)
        if options.lead != "model":
            return {"objects": objects}
        from avgym.perception.objects.lead import ModelLeadFinder

        return {"objects": objects, "lead": ModelLeadFinder(objects)}

    return make


def _shared(file: Path, least_score: float, threads: int) -> Model:
    try:
        key = (file, file.stat().st_mtime_ns, least_score, threads)
    except OSError:
        # Loading it says what is wrong.
        return load_model(file)
    model = _IN_USE.get(key) or load_model(file, least_score=least_score, threads=threads)
    return _IN_USE.setdefault(key, model)
