"""The run folder: what was trained, with which settings, and who may write to it."""

import itertools
import platform
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path

import tomli_w
from filelock import FileLock, Timeout
from pydantic import Field, NonNegativeInt, PositiveInt

from avgym._io.files import write_atomically
from avgym._io.removal import preserving
from avgym.core.settings import Model, Table
from avgym.data.runs.checkpoint import CHECKPOINT_FILE
from avgym.data.runs.files import read_json, write_json
from avgym.errors import AvgymError

FORMAT = 1
RUNS = Path("runs")
RECORD_FILE = "run.json"
SETTINGS_FILE = "settings.toml"
LOGS_FOLDER = "logs"
PRETRAINING_FOLDER = "pretraining"
EVALUATION_FILE = "evaluation.json"
VIDEO_FILE = "drive.mp4"
REPORT_FILE = "report.html"

_LOCK_FILE, _DRAFTS = ".lock", ".*.draft.*"
_NEEDED = (SETTINGS_FILE, "policy.*", CHECKPOINT_FILE, RECORD_FILE)
_PACKAGES = ("avgym", "gymnasium", "numba", "numpy", "stable-baselines3", "torch")


class Record(Model):
    """What a run was asked for, beside its settings."""

    format: int = FORMAT
    agent: str
    seed: NonNegativeInt
    steps: PositiveInt
    init: str | None = None
    pretrain_steps: PositiveInt | None = None
    """If set, it starts from the run in its own `pretraining` folder, which is this long."""
    versions: dict[str, str] = Field(default_factory=dict)


def is_run(folder: Path) -> bool:
    try:
        return (folder / RECORD_FILE).is_file()
    except OSError:
        return False


def folder_of(path: Path) -> Path:
    """A run's policy file stands for the run."""
    return path.parent if path.stem == "policy" and is_run(path.parent) else path


def read_record(folder: Path) -> Record:
    if not is_run(folder):
        raise AvgymError(
            f"{folder} is not a run: there is no {folder / RECORD_FILE}. "
            "Name a folder that `python -m avgym.train` made."
        )
    return Record.parse(read_json(folder / RECORD_FILE, FORMAT), folder / RECORD_FILE)


def write_record(folder: Path, record: Record) -> None:
    versions = {name: metadata.version(name) for name in _PACKAGES}
    versions["python"] = platform.python_version()
    write_json(folder / RECORD_FILE, record.model_dump() | {"versions": versions})


def write_settings(folder: Path, settings: Table) -> None:
    write_atomically(folder / SETTINGS_FILE, tomli_w.dumps(settings))


def list_runs() -> list[Path]:
    """The runs under `runs/`, the last one started first."""
    records = RUNS.glob(f"*/{RECORD_FILE}")
    return [path.parent for path in sorted(records, key=lambda path: -path.stat().st_mtime_ns)]


@contextmanager
def open_run(folder: Path) -> Iterator[Path]:
    """Be the folder's only writer. The system lets go of the lock however the process ends."""
    lock = FileLock(folder / _LOCK_FILE, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise AvgymError(
            f"Another process is training {folder}. Stop it, or choose another --out."
        ) from None
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        for leftover in folder.glob(_DRAFTS):
            leftover.unlink()
        with preserving(folder, _NEEDED):
            yield folder
    finally:
        lock.release()


@contextmanager
def create_run(out: Path | None, name: str, record: Record, settings: Table) -> Iterator[Path]:
    """Open a new run. If it is refused before it has saved anything, it is taken away again."""
    try:
        parent = out or RUNS
        made = [folder for folder in (parent, *parent.parents) if not folder.exists()]
        parent.mkdir(parents=True, exist_ok=True)
        folder = out or _numbered_folder(name)
        _check_empty(folder)
    except OSError as error:
        raise _unwritable(out or RUNS, error) from None
    with ExitStack() as stack:
        stack.enter_context(open_run(folder))
        # Another process may have come and gone between the first look and the lock.
        _check_empty(folder)
        try:
            write_settings(folder, settings)
            write_record(folder, record)
            yield folder
        except AvgymError:
            if not any(folder.rglob(CHECKPOINT_FILE)):
                stack.close()
                _remove(folder, made if out else [folder, *made])
            raise


def _numbered_folder(name: str) -> Path:
    taken = (path.name.removeprefix(f"{name}-") for path in RUNS.glob(f"{name}-*"))
    numbers = itertools.count(max((int(n) for n in taken if n.isdecimal()), default=0) + 1)
    while True:
        folder = RUNS / f"{name}-{next(numbers)}"
        with suppress(FileExistsError):
            folder.mkdir()
            return folder


def _check_empty(folder: Path) -> None:
    if is_run(folder):
        raise AvgymError(
            f"{folder} already holds a run. Add --resume to go on with it, or choose another --out."
        )
    # A start that was killed before it wrote the record leaves these.
    ours = (_LOCK_FILE, _DRAFTS, SETTINGS_FILE) if (folder / _LOCK_FILE).exists() else ()
    if not all(any(map(path.match, ours)) for path in folder.iterdir()):
        raise AvgymError(f"{folder} holds other files. Name a new or empty folder with --out.")


def _remove(folder: Path, made: list[Path]) -> None:
    shutil.rmtree(folder / LOGS_FOLDER, ignore_errors=True)
    with suppress(OSError):
        for name in (RECORD_FILE, SETTINGS_FILE, _LOCK_FILE):
            (folder / name).unlink(missing_ok=True)
        for empty in made:
            empty.rmdir()


def _unwritable(folder: Path, error: OSError) -> AvgymError:
    return AvgymError(f"Cannot write a run to {folder}: {error.strerror}. Choose another --out.")
