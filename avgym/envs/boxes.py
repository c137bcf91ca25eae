"""Which worlds know the objects in their frames, and what they need for it."""

from avgym.envs.settings import RENDERED_WORLDS, Settings
from avgym.errors import AvgymError


def with_boxes(settings: Settings) -> Settings:
    """The settings for an env whose `objects()` works. Its traffic stays as it is."""
    if settings.env not in RENDERED_WORLDS:
        raise no_boxes(settings)
    if settings.env != "carla":
        return settings
    return settings.model_copy(update={"carla": settings.carla.model_copy(update={"boxes": True})})


def no_boxes(settings: Settings) -> AvgymError:
    return AvgymError(
        f"The {settings.env} env does not know where its objects are, so it has no true boxes. "
        "Use --env sim or --env carla."
    )


def is_deserted(settings: Settings) -> bool:
    """Whether no frame can have an object in it. CARLA's towns always have some."""
    return settings.env == "sim" and not settings.sim.has_town
