"""The real commands, as an experiment runs them."""

import os
import subprocess
import sys


def command(name: str, *words: object) -> list[str]:
    return [sys.executable, "-m", f"avgym.{name}", *map(str, words)]


def children_cpu_s() -> float:
    """Of all the processes that this one has started and waited for."""
    spent = os.times()
    return spent.children_user + spent.children_system


def run(name: str, *words: object, quiet: bool = False) -> float:
    """Returns the CPU seconds that it took. If it fails, so does the experiment."""
    before_s = children_cpu_s()
    if status := subprocess.call(
        command(name, *words), stdout=subprocess.DEVNULL if quiet else None
    ):
        sys.exit(status)
    return children_cpu_s() - before_s
