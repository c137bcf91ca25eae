"""The hand-tuned driver that everything else is compared with."""

from .driver import Baseline

__all__ = ["Baseline"]
