"""Loading the camera that `--camera` names."""

from pathlib import Path

from avgym.core.camera import Camera
from avgym.core.settings import preset_names, read_preset, read_toml
from avgym.envs.calibrations import load_calibration
from avgym.errors import BadValueError


def camera_named(name: str) -> Camera:
    """`name` is a preset, a file or a saved calibration. A world's calibration hides its preset."""
    path = Path(name)
    is_bare_word = path.name == name and not path.suffix
    is_name = name in preset_names("cameras") or (is_bare_word and not path.is_file())
    if is_name and (saved := load_calibration(name).camera):
        return saved
    if is_name:
        return Camera.parse(read_preset("cameras", name), name)
    if not (table := read_toml(path, has_defaults=False)):
        raise BadValueError(f"{path} is empty. Give it fov_deg, height_m and pitch_deg.")
    return Camera.parse(table, path)
