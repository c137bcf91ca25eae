"""Commands for a message to suggest, which work when pasted into the user's shell."""

import shlex
import shutil
import sys
from pathlib import Path


def python() -> str:
    """This interpreter as the user would type it: `make` does not activate the venv."""
    own = Path(sys.executable)
    if shutil.which("python") == str(own):
        return "python"
    here = Path.cwd()
    return shlex.quote(str(own.relative_to(here) if own.is_relative_to(here) else own))


def install(extra: str) -> str:
    """What adds an extra, from any folder and however avgym was installed."""
    # avgym is not on PyPI. Only this interpreter's pip finds it installed, and looks no further.
    return f"{python()} -m pip install 'avgym[{extra}]'"
