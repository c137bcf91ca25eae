"""Switching the autopilot on and off by roadside signs."""

from collections import deque
from collections.abc import Collection

from avgym.envs.settings import Settings
from avgym.perception.cascade.finder import CascadeFinder
from avgym.view.cockpit.snapshot import Findings

SIGHTINGS, FRAMES = 3, 5
"""A sign counts once it was in this many of the last so many frames."""
GONE_S = 2.0
"""It can count again after this much driving without seeing it."""
MOVING_MPS = 0.5
"""Slower than this, a sign that is not seen has not been left behind."""


def watching_signs(settings: Settings) -> Settings:
    """With the `cascade` detector, in a world where the signs stand."""
    if not settings.sim.open_ground or "cascade" in settings.detectors:
        return settings
    return settings.model_copy(update={"detectors": (*settings.detectors, "cascade")})


class _SignTrigger:
    """One sign, which triggers once each time that it comes into view."""

    def __init__(self) -> None:
        self._seen: deque[bool] = deque(maxlen=FRAMES)
        self._unseen_s, self._fired = GONE_S, False

    def fires(self, seen: bool, driven_s: float) -> bool:
        self._seen.append(seen)
        self._unseen_s = 0.0 if seen else self._unseen_s + driven_s
        self._fired &= self._unseen_s < GONE_S
        fires = seen and not self._fired and sum(self._seen) >= SIGHTINGS
        self._fired |= fires
        return fires

    def overrule(self) -> None:
        self._fired |= self._unseen_s < GONE_S


class SignSwitch:
    def __init__(self, settings: Settings) -> None:
        self._names = settings.haar.engage, settings.haar.release
        self._moving_mps = MOVING_MPS * settings.scale
        self._engage, self._release = _SignTrigger(), _SignTrigger()

    def asks(self, names: Collection[str], elapsed_s: float, speed_mps: float) -> bool | None:
        """On, off or nothing, after a frame that showed these signs. Handing back wins a tie."""
        driven_s = 0.0 if abs(speed_mps) < self._moving_mps else elapsed_s
        engage = self._engage.fires(self._names[0] in names, driven_s)
        release = self._release.fires(self._names[1] in names, driven_s)
        return False if release else engage or None

    def overrule(self) -> None:
        """The person has chosen, so the signs that are now in view are ignored."""
        self._engage.overrule()
        self._release.overrule()


def signs_among(findings: Findings) -> set[str]:
    return {box.name for by, found in findings if isinstance(by, CascadeFinder) for box in found}
