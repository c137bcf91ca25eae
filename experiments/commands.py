"""The real commands, as an experiment runs them."""

import os
import subprocess
import sys


def command(name: str, *words: object) -> list[str]:
    return [sys.executable, "-m", f"avgym.{name}", *map(str, words)]


def run(name: str, *words: object, quiet: bool = False) -> float:
    """Returns the CPU seconds that it took. If it fails, so does the experiment."""
    before = os.times()
    if status := subprocess.call(
        command(name, *words), stdout=subprocess.DEVNULL if quiet else None
    ):
        sys.exit(status)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
