"""Check that an env can be driven, and say how to put right whatever is missing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import arg

from avgym._cli import advice, command
from avgym._cli.world_options import WorldOptions
from avgym.backends.check import Check, Verdict
from avgym.errors import AvgymError

if TYPE_CHECKING:
    from avgym.core.types import Image
    from avgym.envs.settings import Settings
    from avgym.perception.detector import Detector

_FIXES = ("fix", "bind", "save_start", "stop")
_COLOURS = {"OK": "green", "WARNING": "yellow", "FAILED": "bold red", "SKIPPED": "dim"}


@dataclass(frozen=True, kw_only=True)
class Options(WorldOptions):
    """Check that an env can be driven, and say how to put right whatever is missing.

    With --env game or carla, it drives for a few metres.
    """

    fix: bool = False
    """ETS2: put the game's settings right, with backups. Quit the game first."""
    plugins: Annotated[tuple[Path, ...], arg(metavar="FILE [FILE ...]")] = ()
    """ETS2, with --fix: install these plugins. Each is a library, or its folder or zip."""
    report: bool = False
    """Write avgym-report.zip, to attach to a bug report. It has no user name or home path."""
    bind: bool = False
    """ETS2: wiggle one axis at a time for the game's binding screen."""
    save_start: bool = False
    """ETS2: save where the truck stands as a start point."""
    stop: bool = False
    """ETS2: end the control process, which removes the joystick."""


def main(options: Options) -> None:
    from avgym.evaluation.config import read_config

    chosen = {f"--{name.replace('_', '-')}": name for name in _FIXES if getattr(options, name)}
    if len(chosen) > 1:
        raise AvgymError(f"{' and '.join(chosen)} are separate steps. Give one at a time.")
    if options.plugins and not options.fix:
        raise AvgymError("--plugins installs files in the game. Add --fix.")
    if options.report and chosen:
        raise AvgymError(
            f"--report and {next(iter(chosen))} are separate steps. Give one at a time."
        )
    settings = read_config(options.config, options.world_flags()).env
    if options.plugins:
        settings.world.fix_with(options.plugins, print)
    elif chosen:
        flag, name = chosen.popitem()
        if not (fix := settings.world.fixes().get(name)):
            raise AvgymError(f"{flag} is for ETS2. Add --env ets2.")
        fix(settings.world.table, print)
    else:
        _examine(options, settings)


def _examine(options: Options, settings: Settings) -> None:
    from avgym.envs.diagnosis import Diagnosis

    frames: list[Image] = []

    def show(frame: Image, detector: Detector, found: object) -> str:
        frames.append(frame)
        return _save_overlay(frame, detector, found)

    flags = _as_typed(options.world_flags() | {"env": settings.env, "config": options.config})
    checks = _printed(settings.world.checks(Diagnosis(settings, flags, show)))
    if options.report:
        from avgym.view.bug_report import write_bug_report

        path = write_bug_report(flags, checks, next(iter(frames), None), settings.world.readings())
        print(f"Wrote {path}. Look through it before you share it.")
    counts = Counter(check.verdict for check in checks)
    if faults := counts[Verdict.FAILED]:
        raise AvgymError(f"{faults} of {counts.total()} checks failed. Start with the first.")
    if counts[Verdict.SKIPPED]:
        print("Nothing failed, but not everything could be checked.")
    else:
        print(f"Ready for `python -m avgym.train {flags}`.")


def _as_typed(flags: dict[str, object]) -> str:
    words: list[object] = []
    for name, value in flags.items():
        if value is not None:
            values = value if isinstance(value, tuple) else [value]
            words += [f"--{name.replace('_', '-')}", *values]
    return advice.words(*words)


def _printed(checks: Iterable[Check]) -> list[Check]:
    from rich.text import Text

    from avgym.view.progress import plain_console

    console, done = plain_console(), []
    for check in checks:
        done.append(check)
        verdict = (f"{check.verdict:<12}", _COLOURS[check.verdict.name])
        console.print(Text.assemble(verdict, f"{check.name:<18} {check.detail}"))
    return done


def _save_overlay(frame: Image, detector: Detector, found: object) -> str:
    import platformdirs

    from avgym.data.images import write_image
    from avgym.view.overlay import overlay

    path = platformdirs.user_cache_path("avgym") / "doctor.png"
    try:
        write_image(path, overlay(frame, [(detector, found)]))
    except AvgymError as error:
        return str(error)
    return f"Look at {path}"


if __name__ == "__main__":
    command.run("doctor", Options, main)
