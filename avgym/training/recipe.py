"""How training differs from one world to the next: the files in `configs/training`."""

from pydantic import Field

from avgym.backends.world import SIMULATOR, world_class
from avgym.core.settings import Model, Table, merge, read_preset
from avgym.data import pretrained
from avgym.data.runs import run
from avgym.envs.settings import Settings, resolve_settings
from avgym.envs.tasks.registry import task_class
from avgym.evaluation.config import Config, full_table
from avgym.evaluation.drivers import shipped_policy

# What makes an action and an observation mean the same in both worlds.
_CARRIED_OVER = {
    "task",
    "frame",
    "detectors",
    "hand_tuned",
    "step_s",
    "search_s",
    "markers_detector",
    "tape_detector",
    "scale",
    "image",
    "observation",
    "pixels",
    "reward_form",
    "camera",
    "steering",
    "goal",
    "reward",
}


class Recipe(Model):
    steps: int | None = None
    """By default, the learner's own number."""
    steps_of: dict[str, int] = Field(default_factory=dict)
    """For a learner of that name, instead of either."""
    episodes: int
    pretrain_vehicle: str | None = None
    """If set, a run starts from the simulator: from the pretrained policy where that fits, or
    else from one that first learns there with this vehicle."""
    matched_roads: tuple[str, ...] = ("generated",)
    """The kinds of road in a simulator that is set to match this world."""
    agents: Table = Field(default_factory=dict)
    fine_tune: Table = Field(default_factory=dict)

    def table_for(self, agent: str, fine_tuning: bool) -> Table:
        layers = [self.agents, self.fine_tune] if fine_tuning else [self.agents]
        return merge(*(layer.get(agent, {}) for layer in layers))


def recipe_for(env: str, task: str, observation: str = "features") -> Recipe:
    table = read_preset("training", world_class(env).recipe)
    tasks, observations = table.pop("tasks", {}), table.pop("observations", {})
    of_task = tasks.get(task, tasks.get(task_class(task).recipe, {}))
    return Recipe.parse(merge(table, of_task, observations.get(observation, {})))


def why_pretrain(config: Config, agent: str) -> str | None:
    """Why such a run cannot start from the pretrained policy, or None if it can."""
    task = config.env.task
    if task not in pretrained.tasks() or run.read_record(pretrained.FOLDER / task).agent != agent:
        return f"There is no pretrained {agent} policy for the task {task}"
    if difference := unlike_pretrained(config, agent):
        return f"The pretrained policy was not made for {difference}"
    return None


def unlike_pretrained(config: Config, agent: str) -> str | None:
    """The first setting that fine-tuning could not adapt a policy from the task's defaults to."""
    asked, usual = config.env, resolve_settings(task=config.env.task)
    if missing := [name for name in usual.detectors if name not in asked.detectors]:
        return f"a world without the {missing[0]} detector"
    fastest_kmh = (
        pretrained.speed_kmh(shipped_policy(asked)) if asked.task in pretrained.tasks() else None
    )
    goal_kmh = min(fastest_kmh, asked.goal.speed_kmh) if fastest_kmh else usual.goal.speed_kmh
    shipped = full_table(agent, recipe_for(SIMULATOR, asked.task).table_for(agent, False))
    layers = (table.get("net_arch") for table in (config.agents[agent], shipped))
    pairs = {
        "observation": (asked.observation, usual.observation),
        "step_s": (asked.step_s, usual.step_s),
        "scale": (asked.scale, usual.scale),
        "[steering]": (asked.steering, usual.steering),
        "goal.speed_kmh": (asked.goal.speed_kmh, goal_kmh),
        "net_arch": tuple(layers),
    }
    return next((f"this {key}" for key, (ours, its) in pairs.items() if ours != its), None)


def pretraining_table(settings: Settings) -> Table:
    """The settings of the simulator that stands in for this world."""
    sim = settings.sim.model_dump(mode="json", exclude_none=True)
    sim["vehicle"] = recipe_for(settings.env, settings.task).pretrain_vehicle
    shared = settings.model_dump(mode="json", include=_CARRIED_OVER)
    return shared | {"env": SIMULATOR, SIMULATOR: sim}
