"""What detectors can be told. The env's settings include all of it."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from avgym.core.setting_types import FullPath
from avgym.core.settings import Model
from avgym.perception.cascade.settings import SHIPPED, HaarSettings
from avgym.perception.tape.settings import TapeSettings


class ObjectSettings(Model):
    least_score: float = Field(0.25, ge=0, le=1)
    threads: int | None = Field(None, ge=1, le=256)
    """For an ONNX model. By default every core, less one while a person drives."""


Hue = Annotated[float, Field(ge=0, le=360)]


class BlobSettings(Model):
    """The `[markers_detector]` table. Saturation and value run from 0 to 1."""

    red_hue_deg: tuple[Hue, Hue] = (342.0, 12.0)
    blue_hue_deg: tuple[Hue, Hue] = (200.0, 256.0)
    """From the first up to the second, which may be through 360."""
    least_saturation: float = Field(0.36, ge=0, le=1)
    sky_saturation: float = Field(0.68, ge=0, le=1)
    """Above the horizon, a paler blue than this is the sky."""
    least_value: float = Field(0.23, ge=0, le=1)
    least_share: float = Field(2e-4, ge=0, le=1)
    """Of the frame's area."""
    highest_deg: float = Field(90.0, ge=0, le=90)
    """Rows that look up more steeply than this are left unread."""


class DetectorOptions(Model):
    model: FullPath | None = None
    """A YOLO model, which switches the `objects` detector on."""
    lead: Literal["pixels", "model"] = "pixels"
    """Where the `lead` detector gets its vehicles from."""
    objects: ObjectSettings = ObjectSettings()
    markers_detector: BlobSettings = BlobSettings()
    cascade: tuple[Path, ...] = ()
    """Cascade files, or the names of shipped ones. They switch the `cascade` detector on."""
    haar: HaarSettings = HaarSettings()
    tape_detector: TapeSettings = TapeSettings()
    scale: float = Field(1.0, ge=0.01, le=10)
    """The vehicle's size over a real one's. What counts as slow, or as far off, goes with it."""

    @field_validator("cascade")
    @classmethod
    def _each_from_any_folder(cls, files: tuple[Path, ...]) -> tuple[Path, ...]:
        return tuple(f if str(f) in SHIPPED else f.expanduser().absolute() for f in files)
