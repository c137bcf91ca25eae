"""Finding the logs in whatever was named: a folder, a log file or an archive."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from avgym.data.images import names_an_image
from avgym.data.importers import donkey, europilot, udacity
from avgym.data.importers.archives import is_archive, open_archive
from avgym.data.importers.files import Files, Name
from avgym.data.importers.log import Log
from avgym.data.order import natural_order
from avgym.errors import AvgymError

DEEPEST_FOLDER = 4

_TABLES = (".csv", ".tsv", ".txt")
_TUB_FILES = (donkey.MANIFEST_FILE, "meta.json")
_TELLING_CHARACTERS = 20_000


@contextmanager
def open_source(path: Path) -> Iterator[tuple[Files, list[Log]]]:
    with ExitStack() as stack:
        if is_archive(path):
            files = stack.enter_context(open_archive(path))
            logs = list(_logs_under(files, Name()))
        elif path.is_dir():
            files = Files(path)
            logs = list(_logs_under(files, Name()))
        else:
            files = Files(path.parent)
            logs = _logs_of_file(files, Name(path.name))
        if not logs:
            raise AvgymError(
                f"Found nothing to convert in {path}. Name a Udacity {udacity.LOG_FILE}, a Donkey "
                "Car tub or a europilot CSV with rows in it, a folder or a zip or tar that holds "
                "them, or an avgym recording or run."
            )
        yield files, logs


def _logs_of_file(files: Files, name: Name) -> list[Log]:
    if name.name.lower() in _TUB_FILES or donkey.is_tub([name.name]):
        return [donkey.read(files, Name())]
    return list(filter(None, [_table_log(files, name, files.text(name))]))


def _logs_under(files: Files, folder: Name) -> Iterator[Log]:
    names = [name for name in files.names_in(folder) if name[0] != "." and name != "__MACOSX"]
    if donkey.is_tub(names):
        yield donkey.read(files, folder)
        return
    others = sorted((folder / n for n in names if not names_an_image(Path(n))), key=natural_order)
    yield from _tables_among(files, [name for name in others if files.is_file(name)])
    if len(folder.parts) < DEEPEST_FOLDER:
        for name in others:
            yield from _logs_under(files, name)


def _tables_among(files: Files, names: list[Name]) -> list[Log]:
    # Other tables beside the simulator's own are edited copies of it.
    own = [name for name in names if name.name.lower() == udacity.LOG_FILE]
    logs = []
    for name in own or [name for name in names if name.suffix.lower() in _TABLES]:
        text = files.text(name) if own else ""
        with suppress(AvgymError):
            text = text or files.text(name)
        if log := _table_log(files, name, text):
            logs.append(log)
    if len(copies := [log.name for log in logs if log.kind == udacity.KIND]) > 1:
        raise AvgymError(
            f"{files.root / copies[0]} and {copies[1].name} may be copies of one log. "
            "Name the file that you want."
        )
    return logs


def _table_log(files: Files, name: Name, text: str) -> Log | None:
    try:
        if europilot.recognises(text[:_TELLING_CHARACTERS]):
            return europilot.read(name, text)
        if udacity.recognises(text[:_TELLING_CHARACTERS]) or name.name.lower() == udacity.LOG_FILE:
            return udacity.read(name, text)
    except AvgymError as error:
        raise AvgymError(f"{files.root / name}: {error}") from None
    return None
