"""Finding a user's class: by entry-point name, or as `file.py:Name`."""

import hashlib
import sys
import traceback
from collections.abc import Iterable
from importlib import metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any

from avgym._io.text import read_text
from avgym.errors import AvgymError, unknown


def installed(group: str) -> list[str]:
    return sorted(metadata.entry_points(group=f"avgym.{group}").names)


def names_a_file(spec: str) -> bool:
    return spec.endswith(".py") or spec.rpartition(":")[0].endswith(".py")


def load(group: str, spec: str, also_known: Iterable[str] = (), kind: str = "") -> Any:
    """The object that `spec` names, from a file or from the entry-point group `avgym.<group>`."""
    kind = kind or group.removesuffix("s")
    if not names_a_file(spec):
        for point in metadata.entry_points(group=f"avgym.{group}", name=spec):
            try:
                return point.load()
            except (ImportError, AttributeError) as error:
                raise AvgymError(
                    f"Cannot load the {kind} {spec!r} from {point.value}: {_one_line(error)}. "
                    "Install its package again."
                ) from error
        raise unknown(kind, spec, [*installed(group), *also_known, "FILE.py:Class"])
    if spec.endswith(".py"):
        raise AvgymError(f"Say which {kind} in {spec} to use, as in {spec}:MyClass.")
    file, _, name = spec.rpartition(":")
    module = _run_file(Path(file))
    if not hasattr(module, name):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        raise unknown(f"{kind} in {file}:", name, own or ["(it defines none)"])
    return getattr(module, name)


def blame(error: BaseException, file: str | Path) -> str:
    """One line for an exception in a user's file: where, and what."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f.lineno for f in frames if Path(f.filename).resolve() == Path(file).resolve()]
    if isinstance(error, SyntaxError) and not lines:
        return f"{file}, line {error.lineno}: {error.msg}"
    where = f"{file}, line {lines[-1]}" if lines else file
    return f"{where}: {_one_line(error)}"


def _one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".:")


def _run_file(path: Path) -> ModuleType:
    source = read_text(path)
    full = path.resolve()
    name = f"avgym_user_{hashlib.sha256(f'{full}{source}'.encode()).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = util.spec_from_file_location(name, full)
    assert spec is not None
    module = sys.modules[name] = util.module_from_spec(spec)
    # As when the file is run as a script, it can import the files beside it.
    if str(full.parent) not in sys.path:
        sys.path.append(str(full.parent))
    try:
        exec(compile(source, full, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise AvgymError(f"{blame(error, path)}. Correct it and try again.") from error
    return module
