"""Commands for a message to suggest, which work when pasted into the user's shell."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path


def words(*parts: object) -> str:
    """Quoted for the shell. Windows's does not read single quotes."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join([str(part) for part in parts])


def python() -> str:
    """This interpreter as the user would type it: `make` does not activate the venv."""
    own = Path(sys.executable)
    if Path(shutil.which("python") or "") == own:
        return "python"
    here = Path.cwd()
    return words(own.relative_to(here) if own.is_relative_to(here) else own)


def install(extra: str) -> str:
    """What adds an extra, from any folder and however avgym was installed."""
    # avgym is not on PyPI. Only this interpreter's pip finds it installed, and looks no further.
    return f"{python()} -m pip install {words(f'avgym[{extra}]')}"
