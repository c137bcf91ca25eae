"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import gymnasium

from avgym.core.errors import AvgymError

__all__ = ["AvgymError"]

for _id, _env in {"avgym/Sim-v0": "sim", "avgym/ETS2-v0": "ets2"}.items():
    gymnasium.register(
        _id,
        entry_point="avgym.envs.make:gymnasium_env",
        vector_entry_point="avgym.envs.make:gymnasium_vector_env",
        nondeterministic=_env != "sim",
        kwargs={"env": _env},
    )
