"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import sys

from avgym.errors import AvgymError

__all__ = ["AvgymError"]
_IDS = {
    "avgym/Sim-v0": "sim",
    "avgym/ETS2-v0": "ets2",
    "avgym/Carla-v0": "carla",
    "avgym/Game-v0": "game",
}


def _register() -> None:
    import gymnasium

    for name, env in _IDS.items():
        gymnasium.register(
            name,
            entry_point="avgym.envs.make:gymnasium_env",
            vector_entry_point="avgym.envs.make:gymnasium_vector_env",
            nondeterministic=env != "sim",
            kwargs={"env": env},
        )


def _only_for_help() -> bool:
    """Whether this is `python -m avgym.COMMAND --help`, which gymnasium would slow by half."""
    # argv[0] is "-m" while Python imports the package of the module that it is to run.
    if sys.argv[:1] != ["-m"] or sys.argv[-1] not in ("-h", "--help"):
        return False
    return sys.orig_argv[-len(sys.argv)].startswith("avgym.")


if not _only_for_help():
    _register()
