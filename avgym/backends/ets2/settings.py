"""The `[ets2]` table."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from avgym.core.settings import Model


class Ets2Settings(Model):
    window_title: str = "Euro Truck Simulator 2"
    controller: Literal["auto", "uinput", "plugin"] = "auto"
    """`auto` is the input plugin where that is installed."""
    view: Literal["bumper", "cab"] = "bumper"
    follows_limit: bool = False
    """Hold the truck to the game's speed limit, whatever the agent asks for."""
    shared_memory: Path = Path("/dev/shm")
    """The folder in which the plugins keep their files, on Linux."""
    game_folder: Path | None = None
    """Where the game is installed, if Steam's libraries do not say."""
    documents_folder: Path | None = None
    """Where its config.cfg and profiles are, if not in the usual place."""

    console_key: str = "grave"
    pause_key: str = "Pause"
    hotkey: str = "End"
    """Takes control from the agent, and hands it back."""
    driving_keys: tuple[str, ...] = ("w", "a", "s", "d", "Up", "Down", "Left", "Right")
    """Any of these takes control too."""

    route_m: float = Field(3000.0, gt=0)
    """An episode is finished after this distance."""
    weather: Literal["clear", "rain"] = "clear"
    hour: int = Field(12, ge=0, le=23)
    full_lock_per_m: float = Field(0.17, gt=0)
    """A first guess at the truck's curvature at full steering. Telemetry corrects it."""
    patience_s: float = Field(900.0, gt=0)
    """How long to wait for a paused game, or for a person, before giving up."""
