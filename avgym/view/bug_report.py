"""The file of `doctor --report`, which a person can attach to a bug report."""

import csv
import getpass
import io
import os
import platform
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

from PIL import Image as Pillow

from avgym._io.files import replacing
from avgym.backends.check import Check
from avgym.core.types import Image

_PACKAGES = ("avgym", "gymnasium", "mss", "numba", "numpy", "opencv-python-headless", "torch")


def write_bug_report(
    flags: str, checks: Sequence[Check], frame: Image | None, readings: Sequence[Mapping[str, Any]]
) -> Path:
    names = (Path(f"avgym-report{f'-{n}' * (n > 1)}.zip") for n in count(1))
    path = next(name for name in names if not os.path.lexists(name))
    lines = [f"doctor {flags}", ""]
    lines += [f"{check.verdict:<12}{check.name:<18} {check.detail}" for check in checks]
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("checks.txt", anonymous("\n".join(lines)) + "\n")
        archive.writestr("versions.txt", _versions())
        if frame is not None:
            Pillow.fromarray(frame).save(picture := io.BytesIO(), "PNG")
            archive.writestr("frame.png", picture.getvalue())
        if readings:
            table = csv.DictWriter(text := io.StringIO(), list(readings[0]))
            table.writeheader()
            table.writerows(readings)
            archive.writestr("telemetry.csv", text.getvalue())
    return path


def anonymous(text: str) -> str:
    """Without the home folder, the user's name, or a game profile's, which its folder spells."""
    homes = {str(Path.home()), str(Path.home().resolve()), Path.home().as_posix()}
    for home in sorted((home for home in homes if len(home) > 3), key=len, reverse=True):
        text = re.sub(re.escape(home), "~", text, flags=re.IGNORECASE)
    names = {Path.home().name}
    with suppress(OSError, KeyError, ImportError):
        names.add(getpass.getuser())
    for name in filter(None, names):
        text = re.sub(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", "USER", text, flags=re.IGNORECASE)
    return re.sub(r"(profiles[\\/])\w+", r"\1PROFILE", text)


def _versions() -> str:
    lines = [platform.platform(), f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{package} {metadata.version(package)}")
    return "\n".join(lines) + "\n"
