"""Running the real commands as a user does."""

import subprocess
import sys


def command_line(name, *arguments):
    return [sys.executable, "-m", f"avgym.{name}", *map(str, arguments)]


def run(name, *arguments, **options):
    return subprocess.run(
        command_line(name, *arguments), capture_output=True, text=True, timeout=600, **options
    )


def succeed(name, *arguments, **options):
    done = run(name, *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done


def refusal(name, *arguments, **options):
    """The one line with which a command turns down bad input."""
    done = run(name, *arguments, **options)
    assert done.returncode != 0
    assert len(done.stderr.strip().splitlines()) == 1, done.stderr
    return done.stderr
