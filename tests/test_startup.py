"""What a start does not wait for. experiments/startup.py has the seconds."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT

COMMANDS = sorted(file.stem for file in (ROOT / "avgym").glob("[!_]*.py") if file.stem != "errors")
HEAVY = {"av", "carla", "cv2", "dask", "matplotlib", "numba", "PIL", "pygame", "torch"}


def imported_by(*arguments, **options):
    line = [sys.executable, "-X", "importtime", *arguments]
    done = subprocess.run(line, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    names = (row.rpartition("|")[2].strip() for row in done.stderr.splitlines())
    return {name.partition(".")[0] for name in names}, done.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_help_loads_nothing_heavy_and_names_no_empty_default(name):
    packages, text = imported_by("-m", f"avgym.{name}", "--help")
    assert "tyro" in packages
    assert not packages & (HEAVY | {"gymnasium", "numpy", "pydantic"})
    assert text.startswith(f"usage: python -m avgym.{name}")
    assert "None)" not in text


def test_the_ids_are_registered_for_the_help_of_someone_else(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/__init__.py").write_text("import avgym, gymnasium\n")
    (tmp_path / "mine/go.py").write_text("import gymnasium\ngymnasium.spec('avgym/Sim-v0')\n")
    packages, _ = imported_by("-m", "mine.go", "--help", cwd=tmp_path)
    assert not packages & HEAVY


def test_the_pretrained_policy_drives_without_torch(tmp_path):
    flags = ("--agent", "pretrained", "--episodes", "1")
    packages, text = imported_by("-m", "avgym.evaluate", *flags, cwd=tmp_path)
    assert "1 finished" in text
    assert "torch" not in packages
