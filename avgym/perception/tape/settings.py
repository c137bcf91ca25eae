"""The `[tape_detector]` table."""

from typing import Annotated

from pydantic import Field

from avgym.core.setting_types import InOrder
from avgym.core.settings import Model

BUILT_IN_COLOUR = "blue"
"""What `--colour` calls the default range."""

Degrees = Annotated[float, Field(ge=0, le=360)]
Share = Annotated[float, Field(ge=0, le=1)]


class ColourRange(Model):
    """By default blue, which warm lamps and a wooden floor turn as far as grey-green."""

    hue_deg: tuple[Degrees, Degrees] = (62.0, 280.0)
    """From the first up to the second, through red if the first is the greater."""
    saturation: Annotated[tuple[Share, Share], InOrder] = (0.16, 1.0)
    value: Annotated[tuple[Share, Share], InOrder] = (0.04, 1.0)


class TapeSettings(Model):
    colour: ColourRange = ColourRange()
    top: float = Field(0.5, ge=0, le=0.9)
    """The frame is read from this share of its height down. The car aims at that row."""
    lane_share: float = Field(0.36, gt=0, le=2)
    """The lane's width in that row, as a share of the frame's, until both lines have been seen."""
    lane_width_m: float = Field(0.33, gt=0)
    """The same on the floor."""
    steering_deg_per_s: float = Field(120.0, gt=0)
    """The angle changes no faster than this."""
    most_steering_deg: float = Field(45.0, gt=0, le=90)
    """The servo's travel to either side."""
    memory_s: float = Field(0.5, ge=0)
    """After this long without tape, it starts afresh."""
