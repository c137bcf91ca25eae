"""The game's cameras, as they look in a window of some shape."""

import math
from contextlib import closing, suppress

from avgym.backends.desktop import system
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.core.camera import Area, Camera
from avgym.core.settings import read_preset
from avgym.errors import AvgymError

PRESETS = {"bumper": "ets2", "cab": "ets2-cab"}
PRESET_ASPECT = 4 / 3
"""The game's field of view is that of a picture of this shape. A wider window shows more."""
HUD_ASPECT = 1.6
"""The HUD is scaled to a picture of this shape inside the window, and keeps to the sides."""
MIRROR, ADVISOR = (0.3, 0.06, 0.45), (0.45, 0.63, 1.0)
"""Width, top and bottom, in heights of the HUD. They are measured on screenshots."""
EYE_HEIGHTS_M, MOST_ASIDE_M = (1.5, 4.0), 1.2


def preset_camera(settings: Ets2Settings) -> Camera:
    return Camera.parse(read_preset("cameras", PRESETS[settings.view]))


def camera_in_game(settings: Ets2Settings, camera: Camera) -> Camera:
    """`camera`, fitted to the running game. Without a game it stays as it is."""
    with (
        suppress(AvgymError),
        closing(system.desktop().find_window(settings.window_title)) as window,
        closing(Telemetry(settings.shared_memory)) as telemetry,
    ):
        if (pixels := window.grab()) is not None:
            return fitted(settings, camera, pixels.shape[1] / pixels.shape[0], telemetry.read())
    return camera


def fitted(settings: Ets2Settings, camera: Camera, aspect: float, truck: Truck) -> Camera:
    """Only what is still the preset's guess changes."""
    preset, changes = preset_camera(settings), dict[str, object]()
    if camera == preset:
        half = math.tan(math.radians(preset.fov_deg) / 2) * aspect / PRESET_ASPECT
        changes["fov_deg"] = round(2 * math.degrees(math.atan(half)), 2)
        right_m, up_m = truck.eye_m
        plausible = EYE_HEIGHTS_M[0] < up_m < EYE_HEIGHTS_M[1] and abs(right_m) < MOST_ASIDE_M
        if settings.view == "cab" and plausible:
            changes |= {"right_m": round(right_m, 2), "height_m": round(up_m, 2)}
    camera = camera.model_copy(update=changes)
    if camera.ignore != preset.ignore:
        return camera
    cab = [_widened(area, aspect) for area in preset.ignore] if settings.view == "cab" else []
    if camera.right_m > 0:
        cab = [(1 - x1, y0, 1 - x0, y1) for x0, y0, x1, y1 in cab]
    return camera.model_copy(update={"ignore": (*cab, *_hud(aspect))})


def _widened(area: Area, aspect: float) -> Area:
    """What touches a side of the window still does."""
    x0, x1 = (x if x in (0, 1) else 0.5 + (x - 0.5) * PRESET_ASPECT / aspect for x in area[::2])
    return max(x0, 0.0), area[1], min(max(x1, 0.01), 1.0), area[3]


def _hud(aspect: float) -> list[Area]:
    scale = min(aspect / HUD_ASPECT, 1.0)

    def at_side(width: float, top: float, bottom: float, right: bool) -> Area:
        width *= scale / aspect
        y0, y1 = (0.5 + (y - 0.5) * scale for y in (top, bottom))
        return (1 - width, y0, 1.0, y1) if right else (0.0, y0, width, y1)

    return [at_side(*ADVISOR, True), at_side(*MIRROR, False), at_side(*MIRROR, True)]
