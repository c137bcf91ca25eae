"""Finding a detector: by built-in name, by entry point, or as `file.py:Class`."""

import pkgutil

from avgym.core import plugins
from avgym.core.errors import BadValueError
from avgym.perception.detector import Detector

# Named and not imported, so that nobody waits for the kernels of a detector that they do not use.
BUILT_IN = {
    "lanes": "avgym.perception.lanes.finder:LaneFinder",
    "hough": "avgym.perception.hough:HoughFinder",
    "light": "avgym.perception.light:LightFinder",
    "lead": "avgym.perception.lead:LeadFinder",
    "speed_sign": "avgym.perception.speed_sign:SpeedSignReader",
}


def detector_class(spec: str) -> type[Detector]:
    """The class that `spec` names."""
    if spec in BUILT_IN:
        found = pkgutil.resolve_name(BUILT_IN[spec])
    else:
        found = plugins.load("detectors", spec, also_known=BUILT_IN)
    if not (isinstance(found, type) and issubclass(found, Detector)):
        raise BadValueError(
            f"{spec} is not a detector. Make it a subclass of avgym.perception.detector.Detector."
        )
    if found.__call__ is Detector.__call__:
        raise BadValueError(f"{spec} cannot look at a frame. Add __call__(self, frame, motion).")
    return found
