"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import gymnasium

from avgym.core.errors import AvgymError

__all__ = ["AvgymError"]
_IDS = {
    "avgym/Sim-v0": "sim",
    "avgym/ETS2-v0": "ets2",
    "avgym/Carla-v0": "carla",
    "avgym/Game-v0": "game",
}

for _id, _env in _IDS.items():
    gymnasium.register(
        _id,
        entry_point="avgym.envs.make:gymnasium_env",
        vector_entry_point="avgym.envs.make:gymnasium_vector_env",
        nondeterministic=_env != "sim",
        kwargs={"env": _env},
    )
