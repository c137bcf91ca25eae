"""What the `cascade` detector can be told."""

from pathlib import Path

from pydantic import Field

from avgym.core.settings import Model

SHIPPED = {name: Path(__file__).with_name(f"{name}.xml") for name in ("engage", "release")}


class HaarSettings(Model):
    scale_step: float = Field(1.1, ge=1.01, le=2)
    """Each size of window that is tried, over the one before."""
    neighbours: int = Field(3, ge=1, le=100)
    """A box needs more than this many windows that agree."""
    longest_side_px: int = Field(1280, ge=64)
    """A larger frame is shrunk to this before the search."""
    engage: str = "engage"
    """The name of the cascade that engages the autopilot."""
    release: str = "release"
    """The name of the one that hands control back."""
