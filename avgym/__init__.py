"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import sys

from avgym.errors import AvgymError

__all__ = ["AvgymError"]
_IDS = {
    # The options of each id, and whether its episodes can differ although the seed is the same.
    "avgym/Sim-v0": ({"env": "sim"}, False),
    "avgym/ETS2-v0": ({"env": "ets2"}, True),
    "avgym/Carla-v0": ({"env": "carla"}, True),
    "avgym/Game-v0": ({"env": "game"}, True),
}


def _register() -> None:
    import gymnasium

    for name, (options, varies) in _IDS.items():
        gymnasium.register(
            name,
            entry_point="avgym.envs.make:gymnasium_env",
            vector_entry_point="avgym.envs.make:gymnasium_vector_env",
            nondeterministic=varies,
            kwargs=options,
        )


def _only_for_help() -> bool:
    """Whether this is `python -m avgym.COMMAND --help`, which gymnasium would slow by half."""
    # argv[0] is "-m" while Python imports the package of the module that it is to run.
    if sys.argv[:1] != ["-m"] or sys.argv[-1] not in ("-h", "--help"):
        return False
    return sys.orig_argv[-len(sys.argv)].startswith("avgym.")


if not _only_for_help():
    _register()
