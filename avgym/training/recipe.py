"""How training differs from one world to the next: the files in `configs/training`."""

from pydantic import Field

from avgym.core.settings import Model, Table, merge, read_preset
from avgym.envs.settings import Settings

# What makes an action and an observation mean the same in both worlds.
_CARRIED_OVER = {
    "task",
    "frame",
    "detectors",
    "hand_tuned",
    "step_s",
    "scale",
    "image",
    "camera",
    "steering",
    "goal",
    "reward",
}


class Recipe(Model):
    steps: int | None = None
    """By default, the learner's own number."""
    episodes: int
    pretrain_vehicle: str | None = None
    """If set, a policy first learns in the simulator, with this vehicle."""
    agents: Table = Field(default_factory=dict)
    fine_tune: Table = Field(default_factory=dict)

    def table_for(self, agent: str, fine_tuning: bool) -> Table:
        layers = [self.agents, self.fine_tune] if fine_tuning else [self.agents]
        return merge(*(layer.get(agent, {}) for layer in layers))


def recipe_for(env: str, task: str) -> Recipe:
    table = read_preset("training", env)
    own = table.pop("tasks", {}).get(task, {})
    return Recipe.parse(merge(table, own))


def pretraining_table(settings: Settings) -> Table:
    """The settings of the simulator that stands in for this world."""
    sim = settings.sim.model_dump(mode="json", exclude_none=True)
    sim["vehicle"] = recipe_for(settings.env, settings.task).pretrain_vehicle
    return settings.model_dump(mode="json", include=_CARRIED_OVER) | {"env": "sim", "sim": sim}
