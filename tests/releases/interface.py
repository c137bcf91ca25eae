"""What a program can rely on: imports, flags, ids and settings keys, read from the installed avgym.

`python -m tests.releases.interface FILE.json` saves it.
"""

import importlib
import inspect
import json
import re
import sys
from importlib import metadata
from pathlib import Path

import gymnasium

from avgym.envs.settings import resolve_settings
from tests.commands import succeed

DOCUMENTED = {
    "avgym": "AvgymError",
    "avgym.backends.backend": "Backend Controls DrawsPixels Reading Situation Truth",
    "avgym.backends.extras": "Headlights InBetween SelfDriving Weather extras_of",
    "avgym.backends.sim.opendrive.roadmap": "load_map",
    "avgym.core.agent": "Agent Observation",
    "avgym.core.camera": "Camera",
    "avgym.core.signs": "sign_picture",
    "avgym.core.types": "Entry Motion OPPOSITE SAME",
    "avgym.data.objects": "boxes_of",
    "avgym.data.recording": "Stored Take open_recording",
    "avgym.data.replay": "Replay Seen",
    "avgym.envs.boxes": "with_boxes",
    "avgym.envs.make": "DrivingEnv make_env make_vector_env",
    "avgym.envs.settings": "Settings resolve_settings",
    "avgym.perception.detector": "Detector",
    "avgym.perception.lanes.finder": "Lane LaneFinder",
    "avgym.perception.objects.model": "load_model",
    "avgym.training.learner": "Job Learner Training",
    "avgym_agents.baseline": "Baseline",
}
COMMANDS = (
    "calibrate camera", "calibrate vehicle", "calibrate colour", "convert", "detect", "doctor",
    "drive", "evaluate", "record", "score", "train", "train_sign",
)  # fmt: skip
WORLDS, TASKS = ("sim", "ets2", "carla", "game"), ("lane", "traffic", "markers", "tape")


def arguments_of(function):
    """Each as `name`, with `*` before one that is keyword-only and `=` after an optional one."""
    return [
        "*" * (one.kind is one.KEYWORD_ONLY)
        + one.name
        + "=" * (one.default is not one.empty or one.kind in (one.VAR_KEYWORD, one.VAR_POSITIONAL))
        for one in inspect.signature(function).parameters.values()
    ]


def describe(name, thing):
    """The arguments of a function, or of a class and each of its members. None is not callable."""
    if not inspect.isclass(thing):
        return {name: arguments_of(thing) if callable(thing) else None}
    found = {name: None}
    for owner in reversed(thing.__mro__):
        if not owner.__module__.startswith("avgym"):
            continue
        if hasattr(owner, "_fields"):
            found[name] = arguments_of(owner)
        for member in (*vars(owner).get("__annotations__", ()), *vars(owner)):
            value = getattr(thing, member, None)
            own = inspect.isroutine(value) and "typing" not in (value.__module__ or "")
            if (member in ("__init__", "__call__") and own) or not member.startswith("_"):
                found[f"{name}.{member}"] = arguments_of(value) if own else None
    return found


def imports():
    found = {}
    for module, names in DOCUMENTED.items():
        for name in names.split():
            found |= describe(f"{module}:{name}", getattr(importlib.import_module(module), name))
    return found


def flags(command):
    return sorted(set(re.findall(r"--[a-z][\w-]*", succeed(*command.split(), "--help").stdout)))


def members(make):
    env = make()
    env.reset(seed=0)
    env.close()
    return sorted(name for name in dir(env.unwrapped) if not name.startswith("_"))


def env_members():
    return {
        "single": members(lambda: gymnasium.make("avgym/Sim-v0")),
        "vector": members(lambda: gymnasium.make_vec("avgym/Sim-v0", 2)),
    }


def settings():
    """Every key, with its default, for each task and each world."""
    chosen = [("sim", task) for task in TASKS] + [(world, None) for world in WORLDS[1:]]
    return [resolve_settings(*pair).model_dump(mode="json", exclude_none=True) for pair in chosen]


def agent_settings():
    classes = {one.name: one.load() for one in metadata.entry_points(group="avgym.agents")}
    return {
        name: kind.Settings().model_dump(mode="json") if hasattr(kind, "Settings") else {}
        for name, kind in sorted(classes.items())
    }


def ids():
    return {name: spec.kwargs for name, spec in gymnasium.registry.items() if "avgym/" in name}


if __name__ == "__main__":
    saved = {"flags": {command: flags(command) for command in COMMANDS}}
    saved |= {
        part.__name__: part() for part in (imports, env_members, ids, settings, agent_settings)
    }
    # One line for each item, so that the file can be read.
    text = json.dumps(saved, indent=1)
    text = re.sub(r"\[[^\[\]{}]*\]", lambda found: " ".join(found[0].split()), text)
    Path(sys.argv[1]).write_text(text + "\n")
