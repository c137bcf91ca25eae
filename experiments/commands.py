"""The real commands, as an experiment runs them."""

import sys


def command(name: str, *words: object) -> list[str]:
    return [sys.executable, "-m", f"avgym.{name}", *map(str, words)]
