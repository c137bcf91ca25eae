"""The one place that knows which backend each env name stands for. Each loads only when used."""

from typing import TYPE_CHECKING

from avgym.backends.backend import Backend
from avgym.envs.settings import Settings

if TYPE_CHECKING:
    from avgym.backends.game.spectator import Spectator


def require_ready(settings: Settings) -> None:
    """Fail at once, listing what is missing, if the world cannot be driven."""
    if settings.env == "ets2":
        from avgym.backends.ets2 import checks

        checks.require_ready(settings.ets2, settings.camera)


def open_backend(settings: Settings) -> Backend:
    if settings.env == "ets2":
        from avgym.backends.ets2.backend import Ets2

        return Ets2(settings.ets2, settings.camera, settings.frame[0], settings.step_s)
    from avgym.backends.sim.simulator import Simulator

    return Simulator(settings.sim, settings.camera, settings.frame, settings.step_s)


def open_spectator(settings: Settings, drop_key: str) -> "Spectator | None":
    """For a world that a person drives in its own window; None if they drive in ours."""
    if settings.env == "ets2":
        from avgym.backends.ets2.spectator import Ets2Spectator

        return Ets2Spectator(settings.ets2, settings.frame[0], settings.step_s, drop_key)
    return None


def most_envs(settings: Settings) -> int | None:
    """How many can run side by side; None for any number."""
    return 1 if settings.env == "ets2" else None


def is_built_in(settings: Settings) -> bool:
    """Whether the world is always there, with no game or server to start."""
    return settings.env == "sim"
