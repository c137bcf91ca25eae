"""What detectors can be told. The env's settings include all of it."""

from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from avgym.core.settings import Model
from avgym.perception.tape.settings import TapeSettings


class ObjectSettings(Model):
    least_score: float = Field(0.25, ge=0, le=1)
    threads: int | None = Field(None, ge=1, le=256)
    """For an ONNX model. By default every core, less one while a person drives."""


class DetectorOptions(Model):
    model: Path | None = None
    """A YOLO model, which switches the `objects` detector on."""
    lead: Literal["pixels", "model"] = "pixels"
    """Where the `lead` detector gets its vehicles from."""
    objects: ObjectSettings = ObjectSettings()
    tape_detector: TapeSettings = TapeSettings()
    scale: float = Field(1.0, ge=0.01, le=10)
    """The vehicle's size over a real one's. What counts as slow, or as far off, goes with it."""

    @field_validator("model")
    @classmethod
    def _from_any_folder(cls, file: Path | None) -> Path | None:
        return file and file.expanduser().absolute()
