"""What a world may offer a person at the window, beyond what the env needs.

A backend opts in with a method `extras()`. What that returns, which may be the backend itself,
follows any of these protocols. They are called between steps, on the thread that steps.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

from avgym.backends.backend import Backend, Controls, with_defaults
from avgym.core.types import Image, Size

Glide = Callable[[float, Size], Image]
"""The camera's view at that share of the way through a step, at about that size.

It is called on another thread while the world moves on, and must not change the world.
"""


@runtime_checkable
class InBetween(Protocol):
    def glide(self) -> Glide:
        """From where the world was at the last call, or at its reset, to where it is now."""
        ...


@runtime_checkable
class Weather(Protocol):
    def weathers(self) -> Sequence[str]: ...

    def set_weather(self, name: str) -> None:
        """It shows from the next step, and lasts at least until the episode ends."""
        ...


@runtime_checkable
class Headlights(Protocol):
    def headlights_on(self) -> bool: ...

    def set_headlights(self, on: bool) -> None: ...


@runtime_checkable
class SelfDriving(Protocol):
    """A backend with an autopilot of its own. The backend itself follows this, not its extras."""

    applied: Controls
    """What steered and drove the vehicle during the last step."""

    def hand_over(self) -> None:
        """From the next reset on, the autopilot drives, and the controls of a step are ignored."""
        ...


def extras_of(backend: Backend) -> object:
    return with_defaults(backend).extras()
