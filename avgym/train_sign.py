"""`python -m avgym.train_sign`: train a Haar cascade that finds a sign."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import Positional, arg

from avgym._cli import advice, command
from avgym.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.training.cascade.trainer import Trained

_RANGES = {
    "window_px": (12, 40),
    "stages": (1, 50),
    "false_per_million": (0.01, 100_000),
    "samples": (200, 20_000),
    "seed": (0, 2**32),
}


@dataclass(frozen=True)
class Options:
    """Train a Haar cascade that finds a sign, for --cascade or any cv2.CascadeClassifier."""

    positives: Positional[Annotated[Path, arg(metavar="POSITIVES")]]
    """One picture of the sign, which may be partly transparent; a folder of crops; or a folder of
    pictures with VOC boxes."""
    negatives: Positional[Annotated[Path, arg(metavar="NEGATIVES")]]
    """A folder of pictures without the sign, ideally of the places where it will stand."""
    out: Annotated[Path, arg(metavar="FILE.xml")]
    """The cascade. Its stem is the name under which the sign is reported."""
    label: Annotated[str | None, arg(metavar="CLASS")] = None
    """Which of the VOC boxes show the sign, if they are of several classes."""
    window_px: int = 20
    """The longer side of the smallest sign that it will find."""
    false_per_million: float = 2.0
    """Stop when this few of the negatives' windows pass. Half as many takes twice as long."""
    stages: int = 25
    """Stop at this many stages in any case."""
    samples: int = 3000
    """How many views of the sign to learn from."""
    seed: int = 0
    """The same seed and pictures give the same cascade."""


def main(options: Options) -> None:
    _check(options)
    from avgym._cli.stopping import stop_on_signals
    from avgym._io.files import cannot_write, keeping
    from avgym.perception.cascade.model import as_xml
    from avgym.training.cascade import dataset
    from avgym.training.cascade.trainer import Plan, train
    from avgym.view.progress import plain_console, printable, progress

    out, started_s, console = options.out, time.monotonic(), plain_console(stderr=True)
    dataset.check_apart(options.positives, options.negatives)
    if out.resolve() in map(Path.resolve, dataset.annotation_files(options.positives)):
        raise BadValueError(f"{out} holds a picture's boxes. Write to another place.")
    signs = dataset.read_signs(options.positives, options.label)
    scenes = dataset.read_scenes(options.negatives)
    goal = options.false_per_million / 1e6
    plan = Plan(options.window_px, options.stages, goal, options.samples, options.seed)
    done, false_share, shown = 0, None, printable(str(out))
    try:
        with (
            stop_on_signals(),
            keeping(out) as draft,
            progress(console, "stages at most", options.stages, lasting=False) as show,
        ):
            console.print(f"Positives: {len(signs):,}. Negatives: {len(scenes):,}.")
            try:
                for trained in train(signs, scenes, plan, show):
                    if (false_share := trained.false_share) is None:
                        draft.write_text(as_xml(trained.cascade))
                        done = len(trained.cascade.stages)
                    else:
                        console.print(_line(trained, false_share))
            except (AvgymError, OSError) as error:
                # A failed cascade must not take an older one's place.
                with suppress(OSError):
                    draft.write_bytes(b"")
                if isinstance(error, OSError):
                    raise cannot_write(out, error.strerror) from None
                raise
    except KeyboardInterrupt:
        kept = f"Stages 1 to {done} are in {shown}." if done else "Nothing was written."
        console.print(f"Stopped. {kept}")
        raise
    console.print(f"Wrote {shown} in {time.monotonic() - started_s:.0f} s.")
    if false_share and false_share > goal:
        console.print("It ran out of stages, so expect false alarms. Raise --stages.")
    use = f"-m avgym.detect PICTURES --detectors cascade --cascade {advice.words(shown)}"
    console.print(f"Try it: {advice.python()} {use} --out seen")


def _check(options: Options) -> None:
    for name, (least, most) in _RANGES.items():
        if not least <= (value := getattr(options, name)) <= most:
            flag = name.replace("_", "-")
            raise BadValueError(f"--{flag} cannot be {value}. Use {least:,} to {most:,}.")
    if options.out.suffix.lower() != ".xml":
        raise BadValueError(f"--out cannot be {options.out}. Name an XML file, such as sign.xml.")


def _line(trained: Trained, false_share: float) -> str:
    stages = trained.cascade.stages
    return (
        f"Stage {len(stages):2}: {len(stages[-1].trees):3} features, finds "
        f"{trained.found_share:6.1%} of new views, {false_share * 1e6:,.1f} false in a million"
    )


if __name__ == "__main__":
    command.run("train_sign", Options, main)
