"""How every command starts and ends."""

import os
import sys
from collections.abc import Callable
from typing import NoReturn, TypeVar

import tyro

from avgym.core.errors import AvgymError

Options = TypeVar("Options")


def run(name: str, options: type[Options], main: Callable[[Options], None]) -> NoReturn:
    """Parse the command line into `options` and call `main`. Bad input ends in one line."""
    try:
        main(
            tyro.cli(
                options, prog=f"python -m avgym.{name}", config=(tyro.conf.FlagCreatePairsOff,)
            )
        )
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
    sys.exit(0)
