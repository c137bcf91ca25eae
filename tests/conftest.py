import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.display import virtual_display

pytest_plugins = ["tests.schedule"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def missing(what):
    """CI must have everything. A developer need not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


def pytest_configure(config):
    """Before any module is collected, so that none finds the developer's own calibrations."""
    folder = tempfile.TemporaryDirectory(prefix="avgym-calibrations-")
    os.environ["AVGYM_CALIBRATIONS"] = folder.name
    os.environ["AVGYM_JOURNALS"] = str(Path(folder.name, "journals"))
    config.add_cleanup(folder.cleanup)
    paths = [str(ROOT / "tests" / "brisk"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    # Idle threads spin, and the workers fill every core already.
    for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(threads, "1")


@pytest.fixture
def calibrations(tmp_path, monkeypatch):
    """An empty folder of saved calibrations, for a test that writes there."""
    monkeypatch.setenv("AVGYM_CALIBRATIONS", str(tmp_path / "calibrations"))
    return tmp_path / "calibrations"


@pytest.fixture(scope="session")
def data():
    """The folder of real test data. It is other people's, so it is not in the repository."""
    folder = Path(os.environ.get("AVGYM_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        missing(f"no real test data in {folder}; set AVGYM_TEST_DATA")
    return folder


@pytest.fixture
def display(monkeypatch):
    """The name of a private X display, which DISPLAY names too."""
    if not shutil.which("Xvfb"):
        missing("Xvfb is not installed")
    with virtual_display() as name:
        monkeypatch.setenv("DISPLAY", name)
        yield name
