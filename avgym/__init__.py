"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import sys

from avgym._cli.interrupts import quieten
from avgym.errors import AvgymError

__all__ = ["AvgymError"]
_WORLD_IDS = {
    # Each has a world, and whether its episodes can differ although the seed is the same.
    "avgym/Sim-v0": ("sim", False),
    "avgym/ETS2-v0": ("ets2", True),
    "avgym/Carla-v0": ("carla", True),
    "avgym/Game-v0": ("game", True),
}
_TASK_IDS = {
    # Each has a task, a time limit in steps, and a reward threshold: 90% of the baseline's return.
    "avgym/Lane-v0": ("lane", 3200, 600.0),
    "avgym/Traffic-v0": ("traffic", 6000, 750.0),
    "avgym/Town-v0": ("town", 6000, None),
    "avgym/Markers-v0": ("markers", 3500, 600.0),
    "avgym/Tape-v0": ("tape", 1800, 225.0),
}
_MAKE = "avgym.envs.make:"


def _register() -> None:
    import gymnasium

    for name, (env, varies) in _WORLD_IDS.items():
        gymnasium.register(
            name,
            entry_point=f"{_MAKE}gymnasium_env",
            vector_entry_point=f"{_MAKE}gymnasium_vector_env",
            nondeterministic=varies,
            kwargs={"env": env},
        )
    for name, (task, steps, threshold) in _TASK_IDS.items():
        gymnasium.register(
            name,
            entry_point=f"{_MAKE}task_env",
            vector_entry_point=f"{_MAKE}task_vector_env",
            max_episode_steps=steps,
            reward_threshold=threshold,
            kwargs={"task": task},
        )


def _is_a_command() -> bool:
    """Whether this is `python -m avgym.COMMAND`."""
    # argv[0] is "-m" while Python imports the package of the module that it is to run.
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].startswith("avgym.")


if _is_a_command():
    quieten()
# Gymnasium would slow --help by half.
if not (_is_a_command() and sys.argv[-1] in ("-h", "--help")):
    _register()
