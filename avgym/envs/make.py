"""From settings to an env."""

from functools import partial
from typing import Any

from gymnasium.vector import AutoresetMode

from avgym.core.settings import Table
from avgym.envs.compiled.env import CompiledEnv, can_batch, can_compile
from avgym.envs.compiled.first_start import compile_together
from avgym.envs.env import DrivingEnv
from avgym.envs.observation import detectors_of
from avgym.envs.settings import Settings, resolve_over, resolve_settings
from avgym.envs.vector.base import DrivingVectorEnv, checked_mode
from avgym.envs.vector.compiled import CompiledVectorEnv
from avgym.envs.vector.plain import PlainVectorEnv
from avgym.envs.vector.sharded import ShardedVectorEnv
from avgym.envs.vector.undetected import PixelVectorEnv, StateVectorEnv
from avgym.envs.worlds import is_camera_a_guess
from avgym.errors import BadValueError

_UNDETECTED: dict[tuple[str, ...], type[CompiledVectorEnv]] = {
    ("state",): StateVectorEnv,
    ("pixels",): PixelVectorEnv,
}
_OF_TASK_IDS = {"reward_form": "product", "split": "training"}
"""Their defaults. A config file or a keyword wins over them."""


def make_env(
    settings: Settings, render_mode: str | None = None, *, live: bool = False
) -> DrivingEnv:
    """`live` is for a person at the wheel: no step waits for a model, so no run repeats exactly."""
    detectors_for = detectors_of(settings, live)
    _prepare(settings)
    kind, backend = CompiledEnv if can_compile(settings) else DrivingEnv, settings.world.open()
    try:
        env = kind(settings, backend, detectors_for(backend.camera), render_mode)
        if is_camera_a_guess(settings):
            env.refine_camera(detectors_for)
        return env
    except BaseException:
        backend.close()
        raise


def make_vector_env(
    settings: Settings,
    num_envs: int,
    render_mode: str | None = None,
    threads: int | None = None,
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.SAME_STEP,
    max_episode_steps: int | None = None,
    processes: int = 1,
) -> DrivingVectorEnv:
    """`threads` step the compiled batch. `processes` share out any of the simulator's envs."""
    if processes < 1 or (processes > 1 and not settings.world.is_simulator):
        raise BadValueError(
            f"processes cannot be {processes} here. Give 1, or in the simulator more."
        )
    if num_envs < 1:
        raise BadValueError(f"num_envs cannot be {num_envs}. Give 1 or more.")
    # To Gymnasium, -1 means no limit.
    if max_episode_steps is not None and max_episode_steps < 1 and max_episode_steps != -1:
        raise BadValueError(f"max_episode_steps cannot be {max_episode_steps}. Give 1 or more.")
    mode = checked_mode(autoreset_mode)
    _prepare(settings)
    if (count := min(processes, num_envs)) > 1:
        shard = partial(_vector_env, settings, render_mode=render_mode, threads=threads or 1)
        envs: DrivingVectorEnv = ShardedVectorEnv(shard, num_envs, count)
    else:
        envs = _vector_env(settings, num_envs, render_mode, threads)
    envs.autoreset_mode = mode
    envs.max_episode_steps = None if max_episode_steps == -1 else max_episode_steps
    return envs


def _prepare(settings: Settings) -> None:
    if (
        settings.world.is_simulator
        and "lanes" in settings.detectors
        and "features" in settings.observation
    ):
        compile_together()


def _vector_env(
    settings: Settings, num_envs: int, render_mode: str | None, threads: int | None
) -> DrivingVectorEnv:
    if servers := [settings.with_table(table) for table in settings.world.each_server()]:
        if num_envs > len(servers):
            raise BadValueError(f"Each env needs a server. Name {num_envs}, not {len(servers)}.")
        makers = [partial(make_env, one, render_mode) for one in servers[:num_envs]]
        return PlainVectorEnv(makers, together=True)
    if num_envs > (most := settings.world.most_envs or num_envs):
        raise BadValueError(
            f"{settings.env} can run only {most} at a time. Ask for that many envs."
        )
    if can_compile(settings):
        return CompiledVectorEnv(settings, num_envs, render_mode, threads)
    if (kind := _UNDETECTED.get(settings.observation)) and can_batch(settings):
        return kind(settings, num_envs, render_mode, threads)
    return PlainVectorEnv([partial(make_env, settings, render_mode)] * num_envs)


def gymnasium_env(render_mode: str | None = None, **options: Any) -> DrivingEnv:
    return make_env(resolve_settings(**options), render_mode)


def task_env(render_mode: str | None = None, **options: Any) -> DrivingEnv:
    return make_env(resolve_over(_OF_TASK_IDS, **options), render_mode)


def gymnasium_vector_env(num_envs: int, **options: Any) -> DrivingVectorEnv:
    return _vector_env_over({}, num_envs, options)


def task_vector_env(num_envs: int, **options: Any) -> DrivingVectorEnv:
    options.setdefault("autoreset_mode", AutoresetMode.NEXT_STEP)
    return _vector_env_over(_OF_TASK_IDS, num_envs, options)


def _vector_env_over(defaults: Table, num_envs: int, options: Table) -> DrivingVectorEnv:
    keys = ("render_mode", "threads", "autoreset_mode", "max_episode_steps", "processes")
    own = {key: options.pop(key) for key in keys if key in options}
    return make_vector_env(resolve_over(defaults, **options), num_envs, **own)


# `gymnasium.make` reads an entry point's render modes before it calls it.
gymnasium_env.metadata = task_env.metadata = DrivingEnv.metadata  # type: ignore[attr-defined]
