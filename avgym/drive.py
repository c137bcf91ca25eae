"""Drive in a window, by hand or with an agent, or watch a recording."""

from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

from tyro.conf import arg

from avgym._cli import command
from avgym._cli.world_options import WorldOptions
from avgym.errors import AvgymError


@dataclass(frozen=True)
class Options(WorldOptions):
    """Drive in a window, by hand or with an agent, or watch a recording. H lists the keys."""

    agent: Annotated[str | None, arg(metavar="AGENT")] = None
    """Start on autopilot with `baseline`, `pretrained`, a run folder, FILE.py:Class or
    FILE.py:function. Without it you drive, and Space hands over to the baseline."""
    device: Annotated[tuple[str, ...], arg(metavar="FILE.py:Class [...]")] = ()
    """Input devices of your own, beside keyboard, gamepad and wheel."""
    cascade: Annotated[tuple[Path, ...], arg(metavar="FILE [FILE ...]")] = ()
    """OpenCV cascade files to run. engage.xml engages the autopilot and release.xml hands back;
    `engage` and `release` alone are the shipped signs, which the markers task watches for."""
    seed: int | None = None
    """The first road, numbered as in avgym.evaluate; by default, one at random."""
    replay: Annotated[Path | None, arg(metavar="RECORDING")] = None
    """Watch this recording instead of driving."""


def main(options: Options) -> None:
    if options.replay:
        _replay(options.replay, options)
    else:
        _drive(options)


def _drive(options: Options) -> None:
    # These load numba, OpenCV and pygame, which --help should not wait for.
    from avgym.envs.make import make_env
    from avgym.envs.worlds import require_ready
    from avgym.evaluation.config import read_config
    from avgym.evaluation.drivers import settings_for
    from avgym.view.cockpit.session import drive
    from avgym.view.cockpit.sign_switch import watching_signs
    from avgym.view.cockpit.vision_function import load_any_driver
    from avgym.view.cockpit.window import require_display

    if options.seed is not None and options.seed < 0:
        raise AvgymError(f"--seed cannot be {options.seed}. Give 0 or more.")
    flags = options.world_flags() | {"cascade": options.cascade or None}
    config = read_config(options.config, flags)
    driver = load_any_driver(options.agent or "baseline", config)
    require_display()
    require_ready(config.env)
    settings = settings_for([driver], config.env)
    if options.detectors is None:
        settings = watching_signs(settings)
    with closing(make_env(settings, live=True)) as env:
        drive(env, driver, seed=options.seed, autopilot=bool(options.agent), devices=options.device)


def _replay(folder: Path, options: Options) -> None:
    from avgym.data.recording import open_recording
    from avgym.envs.tasks.registry import recorded_task
    from avgym.perception.settings import DetectorOptions
    from avgym.view.cockpit.playback import replay

    for field in fields(options):
        given = getattr(options, field.name) != field.default
        if given and field.name not in ("replay", "detectors", "model", "lead", "cascade"):
            raise AvgymError(f"--{field.name} cannot change a recording. Leave it out.")
    takes = open_recording(folder)
    preset = recorded_task(takes[0].header.task).presets()
    table = {key: value for key, value in preset.items() if key in DetectorOptions.model_fields}
    table |= {"model": options.model, "lead": options.lead or "pixels", "cascade": options.cascade}
    replay(takes, options.detectors or preset["detectors"], DetectorOptions.parse(table))


if __name__ == "__main__":
    command.run("drive", Options, main)
