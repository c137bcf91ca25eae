"""The `[game]` table. What is run is in the profile alone, since people share their settings."""

from pathlib import Path

from pydantic import Field, field_validator

from avgym.core.settings import Model


class GameSettings(Model):
    profile: str = "torcs"
    """A shipped profile's name, or a TOML file."""
    track: str | None = None
    """One of the profile's tracks; by default, its first."""
    laps: int = Field(1, ge=1, le=1000)
    route_m: float | None = Field(None, gt=0)
    """An episode is finished after this distance. By default, when the race is, or after 3 km."""
    home: Path | None = None
    """Keep the game's scratch home here, with the results that it writes."""
    hotkey: str = "Scroll_Lock"
    """Takes control from the agent, and hands it back."""
    patience_s: float = Field(900.0, gt=0)
    """How long to wait for a person before giving up."""

    @field_validator("profile", mode="before")
    @classmethod
    def _from_any_folder(cls, profile: object) -> object:
        if isinstance(profile, Path) or (isinstance(profile, str) and names_a_file(profile)):
            return str(Path(profile).expanduser().absolute())
        return profile


def names_a_file(profile: str) -> bool:
    return profile.lower().endswith(".toml") or Path(profile).name != profile
