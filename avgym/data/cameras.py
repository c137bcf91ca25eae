"""From what follows `--camera` to a camera."""

from pathlib import Path

from avgym.core.camera import Camera
from avgym.core.errors import BadValueError
from avgym.core.settings import preset_names, read_preset


def camera_named(name: str) -> Camera:
    """`name` is a preset or a file."""
    path = Path(name)
    is_bare_word = path.name == name and not path.suffix
    if name in preset_names("cameras") or (is_bare_word and not path.is_file()):
        return Camera.parse(read_preset("cameras", name), name)
    camera = Camera.load(path)
    if not camera.model_fields_set:
        raise BadValueError(f"{path} is empty. Give it fov_deg, height_m and pitch_deg.")
    return camera
