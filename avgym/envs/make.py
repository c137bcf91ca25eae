"""From settings to an env."""

from functools import partial
from typing import Any

from avgym.envs.compiled.env import CompiledEnv, can_compile
from avgym.envs.env import DrivingEnv
from avgym.envs.servers import ServerVectorEnv
from avgym.envs.settings import Settings, resolve_settings
from avgym.envs.vector import LaneVectorEnv, LoopVectorEnv
from avgym.errors import BadValueError
from avgym.perception.registry import detector_maker

AnyVectorEnv = LaneVectorEnv | LoopVectorEnv | ServerVectorEnv


def make_env(
    settings: Settings, render_mode: str | None = None, *, live: bool = False
) -> DrivingEnv:
    """`live` is for a person at the wheel: no step waits for a model, so no run repeats exactly."""
    detectors_for = detector_maker(settings.detectors, settings, live=live)
    kind, backend = CompiledEnv if can_compile(settings) else DrivingEnv, settings.world.open()
    try:
        return kind(settings, backend, detectors_for(backend.camera), render_mode)
    except BaseException:
        backend.close()
        raise


def make_vector_env(
    settings: Settings, num_envs: int, render_mode: str | None = None, threads: int | None = None
) -> AnyVectorEnv:
    if num_envs < 1:
        raise BadValueError(f"num_envs cannot be {num_envs}. Give 1 or more.")
    if servers := [settings.with_table(table) for table in settings.world.each_server()]:
        if num_envs > len(servers):
            raise BadValueError(f"Each env needs a server. Name {num_envs}, not {len(servers)}.")
        return ServerVectorEnv([partial(make_env, one, render_mode) for one in servers[:num_envs]])
    if num_envs > (most := settings.world.most_envs or num_envs):
        raise BadValueError(
            f"{settings.env} can run only {most} at a time. Ask for that many envs."
        )
    if can_compile(settings):
        return LaneVectorEnv(settings, num_envs, render_mode, threads)
    return LoopVectorEnv([partial(make_env, settings, render_mode)] * num_envs)


def gymnasium_env(render_mode: str | None = None, **options: Any) -> DrivingEnv:
    return make_env(resolve_settings(**options), render_mode)


def gymnasium_vector_env(
    num_envs: int, render_mode: str | None = None, threads: int | None = None, **options: Any
) -> AnyVectorEnv:
    return make_vector_env(resolve_settings(**options), num_envs, render_mode, threads)


# `gymnasium.make` reads an entry point's render modes before it calls it.
gymnasium_env.metadata = DrivingEnv.metadata  # type: ignore[attr-defined]
