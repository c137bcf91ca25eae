"""Making detectors: by built-in name, by entry point, or as `file.py:Class`."""

import pkgutil
from collections.abc import Callable, Sequence

from avgym._io import plugins
from avgym.core.camera import Camera
from avgym.errors import BadValueError
from avgym.perception.detector import Detector
from avgym.perception.settings import DetectorOptions

# Named and not imported, so that nobody waits for the kernels of a detector that they do not use.
BUILT_IN = {
    "lanes": "avgym.perception.lanes.finder:LaneFinder",
    "lanes_textbook": "avgym.perception.lanes_textbook:TextbookLaneFinder",
    "hough": "avgym.perception.hough.finder:HoughFinder",
    "light": "avgym.perception.light.finder:LightFinder",
    "lead": "avgym.perception.lead.finder:LeadFinder",
    "speed_sign": "avgym.perception.speed_sign.finder:SpeedSignReader",
    "stop_line": "avgym.perception.junction.stop_line:StopLineFinder",
    "stop_sign": "avgym.perception.junction.stop_sign:StopSignFinder",
    "pedestrian": "avgym.perception.junction.pedestrian:PedestrianFinder",
    "obstacle": "avgym.perception.junction.obstacle:ObstacleFinder",
    "neighbours": "avgym.perception.neighbours:NeighbourFinder",
    "markers": "avgym.perception.markers:MarkerFinder",
    "tape": "avgym.perception.tape.finder:TapeFinder",
    "objects": "avgym.perception.objects.finder:ObjectFinder",
    "cascade": "avgym.perception.cascade.finder:CascadeFinder",
}
NO_OPTIONS = DetectorOptions()

DetectorMaker = Callable[[Camera], list[Detector]]


def detector_maker(
    specs: Sequence[str], options: DetectorOptions = NO_OPTIONS, *, live: bool = False
) -> DetectorMaker:
    """What makes these detectors for a camera, along with those that `options` switch on.

    Names and files are checked here, before any world is opened. With `live`, a slow detector
    works in the background and answers late.
    """
    implied = ["objects"] * bool(options.model) + ["lead"] * (options.lead == "model")
    implied += ["cascade"] * bool(options.cascade)
    kinds = {spec: detector_class(spec) for spec in (*specs, *implied)}
    with_options: list[Callable[[Camera], dict[str, Detector]]] = []
    if "objects" in kinds or options.lead == "model":
        from avgym.perception.objects.setup import prepare

        with_options.append(prepare(options, live))
        if options.lead == "model":
            # `objects` has no entries, so going first moves nothing in the observation.
            kinds = {"objects": kinds["objects"]} | kinds
    if "markers" in kinds:
        from avgym.perception.markers import MarkerFinder

        blobs = options.markers_detector
        with_options.append(lambda camera: {"markers": MarkerFinder(camera, blobs)})
    if "tape" in kinds:
        from avgym.perception.tape.finder import TapeFinder

        with_options.append(lambda camera: {"tape": TapeFinder(camera, options.tape_detector)})
    if "cascade" in kinds:
        from avgym.perception.cascade import finder

        with_options.append(finder.prepare(options.cascade, options.haar))

    def make(camera: Camera) -> list[Detector]:
        made = {spec: one for some in with_options for spec, one in some(camera).items()}
        return [made[spec] if spec in made else kind(camera) for spec, kind in kinds.items()]

    return make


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
