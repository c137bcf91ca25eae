"""How every command starts and ends."""

import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import NoReturn, TypeVar

import tyro

from avgym._cli import interrupts
from avgym._cli.flag_help import for_help
from avgym._cli.world_options import with_own_flags
from avgym.errors import AvgymError

Options = TypeVar("Options")


def run(name: str, options: type[Options], main: Callable[[Options], None]) -> NoReturn:
    """Parse the command line into `options` and call `main`. Bad input ends in one line."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # Redirected on Windows, it has a code page that lacks most of what a path may hold.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        main(_parse(f"python -m avgym.{name}", options))
    except AvgymError as error:
        if os.environ.get("AVGYM_DEBUG"):
            raise
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader went away, as `head` does. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except Exception:
        if not interrupts.pressed.is_set():
            raise
        sys.exit(130)
    sys.exit(0)


def _parse(program: str, options: type[Options]) -> Options:
    config = (tyro.conf.FlagCreatePairsOff, tyro.conf.DisallowNone)
    options = with_own_flags(options, sys.argv[1:])
    if {"-h", "--help"} & set(sys.argv[1:]):
        options = for_help(options)
    try:
        with redirect_stderr(io.StringIO()) as panel:
            return tyro.cli(options, prog=program, config=config)
    except SystemExit as stop:
        if not stop.code:
            raise
    # tyro explains in a framed panel, whose first part is the cause.
    text = re.sub(r"\x1b\[[\d;]*m|[│|]", " ", panel.getvalue())
    cause = " ".join(re.split(r"[─-]{8,}.*", text)[1 if text.count("\n") > 2 else 0].split())
    cause = cause.partition(" Got errors:")[0]
    nearest = re.search(r"Perhaps you meant:\s+(--[\w-]+)", text)
    hint = f"Did you mean {nearest[1]}?" if nearest else f"See {program} --help."
    raise AvgymError(f"{cause.rstrip('.')}. {hint}")
