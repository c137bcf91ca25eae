"""Watching a game that a person drives. Frames are undistorted, as the env does for an agent."""

from avgym.backends.realtime.interruption import Interruption
from avgym.backends.realtime.spectator import Snapshot, Spectator
from avgym.core.camera import Camera
from avgym.core.undistort import undistorted
from avgym.envs.settings import Settings


def open_spectator(settings: Settings, drop_key: str) -> Spectator | None:
    """None if a person drives this world in our window."""
    spectator = settings.world.spectator(drop_key)
    return through_lens(spectator, settings) if spectator else None


def through_lens(spectator: Spectator, settings: Settings) -> Spectator:
    return _Undistorting(spectator, settings.lens_camera) if settings.distortion else spectator


class _Undistorting:
    def __init__(self, game: Spectator, camera: Camera) -> None:
        self._game, self._camera = game, camera
        self.advice, self.pause_key, self.drop_key = game.advice, game.pause_key, game.drop_key

    def look(self) -> Snapshot | Interruption | None:
        snapshot = self._game.look()
        if isinstance(snapshot, Snapshot):
            return snapshot._replace(frame=undistorted(snapshot.frame, self._camera))
        return snapshot

    def presses(self) -> list[str]:
        return self._game.presses()

    def close(self) -> None:
        self._game.close()
