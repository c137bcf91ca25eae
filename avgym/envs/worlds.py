"""The one place that knows which backend each env name stands for. Each loads only when used."""

from avgym.backends.backend import Backend
from avgym.envs.settings import Settings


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


def most_envs(settings: Settings) -> int | None:
    """How many can run side by side; None for any number."""
    return 1 if settings.env == "ets2" else None
