"""The settings of behaviour cloning and of DAgger."""

from pathlib import Path

from pydantic import Field, NonNegativeFloat, PositiveInt

from avgym.core.settings import Model


class FitSettings(Model):
    """The keys that `[bc]` and `[dagger]` share."""

    demos: tuple[Path, ...] = ()
    net_arch: tuple[PositiveInt, ...] = (64, 64)
    batch_size: int = Field(256, ge=1, le=65536)
    learning_rate: float = Field(2e-3, gt=0, le=1)
    weight_decay: NonNegativeFloat = 0.05
    balance: float = Field(0.5, ge=0, le=1)
    """0 weighs every step alike. 1 gives straights and each grade of bend the same weight."""
    recovery: bool = True
    """Also teach it to steer back to the driver's line, from places where they never were."""
    blind_lane_override: bool = False
    """While no lane is seen, a rule holds the steering and brakes gently."""
    reaction_s: float = Field(0.2, ge=0, le=2)
    """Each frame is paired with the action this much later: people react late."""


class CloningSettings(FitSettings):
    """The `[bc]` table."""

    patience: PositiveInt = 12
    """It stops after this many checks on the held-out stretches without a new best."""


class DAggerSettings(FitSettings):
    """The `[dagger]` table."""

    teacher: str = "baseline"
    """An installed agent, a run folder, or `human` for a person's take-overs."""
    round_steps: PositiveInt = 3000
    """The student drives this long between two fits."""
    round_updates: PositiveInt = 600
    episode_steps: PositiveInt | None = None
    """Cut each episode off here. A CNN needs many roads more than it needs long ones."""
