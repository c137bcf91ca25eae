"""A camera driving gym. Importing it registers the Gymnasium ids and loads nothing heavy."""

import gymnasium

from avgym.core.errors import AvgymError

__all__ = ["AvgymError"]

gymnasium.register(
    "avgym/Sim-v0",
    entry_point="avgym.envs.make:gymnasium_env",
    vector_entry_point="avgym.envs.make:gymnasium_vector_env",
    kwargs={"env": "sim"},
)
