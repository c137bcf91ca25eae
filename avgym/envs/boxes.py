"""Asking a world for the true boxes of the objects in its frames."""

from avgym.backends.backend import no_objects
from avgym.envs.schema import Settings


def with_boxes(settings: Settings) -> Settings:
    """The settings for an env whose `objects()` works. Its traffic stays as it is."""
    if (table := settings.world.for_boxes()) is None:
        raise no_objects(f"The {settings.env} env")
    return settings.with_table(table)
