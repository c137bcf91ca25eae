"""Drive in a window, by hand or with an agent, or watch a recording."""

from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path

from avgym.core import command
from avgym.core.errors import AvgymError
from avgym.core.world_options import WorldOptions


@dataclass(frozen=True)
class Options(WorldOptions):
    """Drive in a window, by hand or with an agent, or watch a recording. H lists the keys."""

    agent: str | None = None
    """Start on autopilot with `baseline`, a run folder, FILE.py:Class or FILE.py:function.
    Without it you drive, and Space hands over to the baseline."""
    device: tuple[str, ...] = ()
    """Input devices of your own, as FILE.py:Class, beside keyboard, gamepad and wheel."""
    seed: int | None = None
    """The first road, numbered as in avgym.evaluate; by default, one at random."""
    replay: Path | None = None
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
    from avgym.view.cockpit.vision_function import load_any_driver
    from avgym.view.cockpit.window import require_display

    if options.seed is not None and options.seed < 0:
        raise AvgymError(f"--seed cannot be {options.seed}. Give 0 or more.")
    config = read_config(options.config, options.world_flags())
    driver = load_any_driver(options.agent or "baseline", config)
    require_display()
    require_ready(config.env)
    with closing(make_env(settings_for([driver], config.env), live=True)) as env:
        drive(env, driver, seed=options.seed, autopilot=bool(options.agent), devices=options.device)


def _replay(folder: Path, options: Options) -> None:
    from avgym.core.settings import preset_names, read_preset
    from avgym.data.recording import open_recording
    from avgym.perception.settings import DetectorOptions
    from avgym.view.cockpit.playback import replay

    for field in fields(options):
        given = getattr(options, field.name) != field.default
        if given and field.name not in ("replay", "detectors", "model", "lead"):
            raise AvgymError(f"--{field.name} cannot change a recording. Leave it out.")
    takes = open_recording(folder)
    task = takes[0].header.task if takes[0].header.task in preset_names("tasks") else "lane"
    chosen = DetectorOptions.parse({"model": options.model, "lead": options.lead or "pixels"})
    replay(takes, options.detectors or read_preset("tasks", task)["detectors"], chosen)


if __name__ == "__main__":
    command.run("drive", Options, main)
