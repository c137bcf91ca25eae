"""Finding a task: by built-in name, as a preset, by entry point, or as `FILE.py:Class`."""

from avgym._io import plugins
from avgym.core.settings import preset_names, read_preset
from avgym.envs.schema import Settings
from avgym.envs.tasks.lane import LaneKeeping
from avgym.envs.tasks.markers import Markers
from avgym.envs.tasks.tape import Tape
from avgym.envs.tasks.task import Task
from avgym.envs.tasks.town.task import Town
from avgym.envs.tasks.traffic import Traffic
from avgym.errors import BadValueError

DEFAULT_TASK = "lane"
BUILT_IN = {"lane": LaneKeeping, "traffic": Traffic, "markers": Markers, "tape": Tape, "town": Town}


def task_class(spec: str) -> type[Task]:
    """It runs a file that `spec` names, so see `recorded_task` for a name from stored data."""
    if spec in BUILT_IN:
        return BUILT_IN[spec]
    if spec in (presets := preset_names("tasks")):
        return type(spec, (LaneKeeping,), {"preset": read_preset("tasks", spec)})
    found = plugins.load("tasks", spec, also_known=[*BUILT_IN, *presets])
    if not (isinstance(found, type) and issubclass(found, Task)):
        raise BadValueError(
            f"{spec} is not a task. Make it a subclass of avgym.envs.tasks.lane.LaneKeeping."
        )
    if not found.reward_terms:
        raise BadValueError(f"{spec} has no reward. List its functions in `reward_terms`.")
    for one in (*found.reward_terms, *found.failures):
        if not (callable(one) and getattr(one, "__name__", "").isidentifier()):
            raise BadValueError(
                f"{spec} lists {one!r:.60} among its reward terms or failures. "
                "List functions that are written with `def`: each is known by its name."
            )
    return found


def task_for(settings: Settings) -> type[Task]:
    kind = task_class(settings.task)
    # On open ground the route is a colour, whichever preset chose that ground.
    is_preset = kind.__module__.startswith("avgym.")
    return Markers if is_preset and settings.sim.open_ground else kind


def recorded_task(spec: str) -> type[Task]:
    return task_class(recorded_task_name(spec))


def recorded_task_name(spec: str) -> str:
    """People share recordings, so their task is never a file to run. It then counts as `lane`."""
    known = spec in (*BUILT_IN, *preset_names("tasks"), *plugins.installed("tasks"))
    return spec if known else DEFAULT_TASK
