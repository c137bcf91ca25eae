"""From what follows `--colour`, or from its absence, to the tape's colour range."""

from collections.abc import Callable
from pathlib import Path

from avgym.backends.world import is_simulator
from avgym.data.recording import first_header, is_recording
from avgym.envs.calibrations import DEFAULT_NAME, calibration_file, load_calibration
from avgym.errors import BadValueError
from avgym.perception.tape.settings import BUILT_IN_COLOUR, ColourRange

Say = Callable[[str], None]


def colour_named(name: str, say: Say) -> ColourRange:
    if name == BUILT_IN_COLOUR:
        return ColourRange()
    if colour := _saved(name, say):
        return colour
    raise BadValueError(
        f"No colour is saved as {name!r}. Use {BUILT_IN_COLOUR}, or save one with "
        "`python -m avgym.calibrate colour` and its --name."
    )


def usual_colour(source: str, camera: str | None, say: Say) -> ColourRange:
    """The one saved under the camera's name, or else without a name, or else the built-in one."""
    path = Path(source)
    if source and is_recording(path) and is_simulator(first_header(path).source):
        # The simulator's tape is blue, whatever lies on the user's floor.
        return ColourRange()
    return (_saved(camera, say) if camera else None) or _saved(DEFAULT_NAME, say) or ColourRange()


def _saved(name: str, say: Say) -> ColourRange | None:
    if colour := load_calibration(name).colour:
        say(f"Using the tape's colour from {calibration_file(name)}.")
    return colour
