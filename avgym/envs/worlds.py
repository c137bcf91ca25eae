"""The one place that knows which backend each env name stands for. Each loads only when used."""

from typing import TYPE_CHECKING

from avgym.backends.backend import Backend
from avgym.envs.settings import Settings

if TYPE_CHECKING:
    from avgym.backends.carla.order import Order
    from avgym.backends.game.spectator import Spectator


def require_ready(settings: Settings) -> None:
    """Fail at once, listing what is missing, if the world cannot be driven."""
    if settings.env == "ets2":
        from avgym.backends.ets2 import checks

        checks.require_ready(settings.ets2, settings.camera)
    for one in on_each_server(settings):
        from avgym.backends.carla.checks import require_server

        require_server(carla_order(one))


def open_backend(settings: Settings) -> Backend:
    if settings.env == "ets2":
        from avgym.backends.ets2.backend import Ets2

        return Ets2(settings.ets2, settings.camera, settings.frame[0], settings.step_s)
    if settings.env == "carla":
        from avgym.backends.carla.backend import Carla

        return Carla(carla_order(settings))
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


def on_each_server(settings: Settings) -> list[Settings]:
    """The settings once for each server, naming that one alone. Other worlds have none."""
    if settings.env != "carla":
        return []
    carla = settings.carla
    tables = (carla.model_copy(update={"server": (str(one),)}) for one in carla.addresses)
    return [settings.model_copy(update={"carla": table}) for table in tables]


def carla_order(settings: Settings) -> "Order":
    """A single env drives the first server."""
    from avgym.backends.carla.order import Order

    return Order(
        address=settings.carla.addresses[0],
        carla=settings.carla,
        camera=settings.camera,
        size=settings.frame,
        step_s=settings.step_s,
    )


def has_autopilot(settings: Settings) -> bool:
    return settings.env == "carla"


def is_built_in(settings: Settings) -> bool:
    """Whether the world is always there, with no game or server to start."""
    return settings.env == "sim"
