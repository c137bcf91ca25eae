"""Check that an env can be driven, and say how to put right whatever is missing."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from avgym._cli import command
from avgym._cli.world_options import WorldOptions
from avgym.backends.check import Check, Verdict
from avgym.errors import AvgymError

if TYPE_CHECKING:
    from avgym.core.types import Image
    from avgym.perception.detector import Detector

_FIXES = ("fix", "bind", "save_start", "stop")
_COLOURS = {"OK": "green", "WARNING": "yellow", "FAILED": "bold red", "SKIPPED": "dim"}


@dataclass(frozen=True, kw_only=True)
class Options(WorldOptions):
    """Check that an env can be driven, and say how to put right whatever is missing.

    With --env game or carla, it drives for a few metres.
    """

    fix: bool = False
    """ETS2: switch the console on and relative steering off, with backups. Quit the game first."""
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
    settings = read_config(options.config, options.world_flags()).env
    if chosen:
        flag, name = chosen.popitem()
        if not (fix := settings.world.fixes().get(name)):
            raise AvgymError(f"{flag} is for ETS2. Add --env ets2.")
        fix(settings.world.table, print)
    else:
        from avgym.envs.diagnosis import Diagnosis

        flags = _as_typed(options.world_flags() | {"env": settings.env, "config": options.config})
        _report(settings.world.checks(Diagnosis(settings, flags, _save_overlay)), flags)


def _as_typed(flags: dict[str, object]) -> str:
    words: list[object] = []
    for name, value in flags.items():
        if value is not None:
            values = value if isinstance(value, tuple) else [value]
            words += [f"--{name.replace('_', '-')}", *values]
    return shlex.join(map(str, words))


def _report(checks: Iterable[Check], flags: str) -> None:
    from rich.text import Text

    from avgym.view.progress import plain_console

    console, counts = plain_console(), Counter[Verdict]()
    for check in checks:
        counts[check.verdict] += 1
        verdict = (f"{check.verdict:<12}", _COLOURS[check.verdict.name])
        console.print(Text.assemble(verdict, f"{check.name:<18} {check.detail}"))
    if faults := counts[Verdict.FAILED]:
        raise AvgymError(f"{faults} of {counts.total()} checks failed. Start with the first.")
    if counts[Verdict.SKIPPED]:
        print("Nothing failed, but not everything could be checked.")
    else:
        print(f"Ready for `python -m avgym.train {flags}`.")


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
