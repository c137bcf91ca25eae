import os
import pty
import re
import subprocess
import sys
from types import ModuleType

import pytest

PROGRAM = """
from avgym._jit.kernel import kernel

def double(x):
    return 2 * x

def halve(x):
    return x / 2

double.__module__ = halve.__module__ = "avgym._jit.kernel"
print(kernel(halve)(kernel(double)(21)))
"""
PAIR = """
from avgym._jit.kernel import kernel

@kernel
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

@kernel
def outer(n):
    return 2 * fibonacci(n)
"""


@pytest.fixture
def start(tmp_path):
    """Runs two kernels at a terminal, and returns what they say there."""
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / ".cache")}

    def start():
        screen, terminal = pty.openpty()
        with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb", 0) as written:
            line = [sys.executable, tmp_path / "program.py"]
            assert subprocess.check_output(line, env=environment, stderr=written) == b"21.0\n"
            written.write(b".")
            text = b""
            while not text.endswith(b"\n.") and text != b".":
                text += shown.read(4096)
        return text[:-1].decode()

    return start


def test_only_the_first_start_compiles_and_says_so(start):
    assert start().count("Compiling") == 1
    assert start() == ""


def test_with_nowhere_to_write_it_runs_and_names_the_fix(start, tmp_path):
    # A file in a folder's place stops even root.
    (tmp_path / "__pycache__").touch()
    (tmp_path / ".cache").touch()
    (said,) = start().splitlines()
    assert "NUMBA_CACHE_DIR" in said


def test_a_kernel_calls_its_own_copy_of_another(tmp_path, monkeypatch):
    """A shared copy may have been optimised otherwise, and results would depend on the cache."""
    (file := tmp_path / "pair.py").write_text(PAIR)
    monkeypatch.setitem(sys.modules, "avgym.pair", module := ModuleType("avgym.pair"))
    exec(compile(PAIR, file, "exec"), vars(module))
    assert module.outer(10) == 2 * 55
    (code,) = module.outer.inspect_llvm().values()
    (linkage,) = re.findall(r"^define (\w+) .*@_ZN5avgym4pair\d+fibonacci", code, re.MULTILINE)
    assert linkage == "internal"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("from .gains import GAIN", "GAIN"),
        ("from . import gains", "gains.GAIN"),
        ("from . import GAIN", "GAIN"),
        ("from car import (\n    gains,\n)", "gains.GAIN"),
        ("import car.gains", "car.gains.GAIN"),
        ("from car.settings import GAIN", "GAIN"),
    ],
)
def test_a_kernel_follows_a_change_in_what_it_imports(tmp_path, line, name):
    (package := tmp_path / "car").mkdir()
    (package / "__init__.py").write_text("from .settings import GAIN")
    (package / "settings.py").write_text("from .gains import GAIN")
    body = f"from avgym._jit.kernel import kernel\n@kernel\ndef gain():\n    return {name}"
    (package / "steering.py").write_text(f"{line}\n{body}")
    for gain in ("2", "30"):
        (package / "gains.py").write_text(f"GAIN = {gain}")
        run = [sys.executable, "-c", "from car.steering import gain; print(gain())"]
        assert subprocess.check_output(run, cwd=tmp_path, text=True).strip() == gain
