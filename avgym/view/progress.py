"""Progress of long work: a bar in a terminal, plain lines in a log."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_LINE_EVERY_S = 10.0


def plain_console(stderr: bool = False) -> Console:
    """A console that prints a user's text as it is, and never breaks a command over two lines."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def printable(text: str) -> str:
    """A user's text, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


@contextmanager
def progress(
    console: Console, unit: str, total: int, done: int = 0, *, lasting: bool = True
) -> Iterator[Callable[[int, str], None]]:
    """Yield a function that takes how much is done, and a remark.

    Progress that is not `lasting` is wiped when it ends, and left out of logs.
    """
    bar = Progress(
        BarColumn(bar_width=None),
        TextColumn("{task.description}", markup=False),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        refresh_per_second=2,
        transient=not lasting,
        redirect_stdout=False,
    )
    task = bar.add_task(f"{done:,}/{total:,} {unit}", total=total, completed=done)
    printed_s = -math.inf

    def show(done: int, remark: str) -> None:
        nonlocal printed_s
        line = f"{done:,}/{total:,} {unit}  {remark}".rstrip()
        if console.is_interactive:
            bar.update(task, completed=done, description=line)
        elif lasting and (done >= total or time.monotonic() - printed_s >= _LINE_EVERY_S):
            printed_s = time.monotonic()
            console.print(line)

    if console.is_interactive:
        with bar:
            yield show
    else:
        yield show


@contextmanager
def counter(title: str, total: int | None, *, shown: bool) -> Iterator[Callable[[], None]]:
    """A passing bar on stderr, for work whose size may be unknown. Yield a function that adds 1."""
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    console = Console(stderr=True)
    hidden = not (shown and console.file.isatty())
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=hidden
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda: bar.advance(task)
