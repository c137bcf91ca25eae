import os
import pty
import re
import subprocess
import sys
from types import ModuleType

import pytest

from avgym._jit.fingerprint import fingerprint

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
STEERING = """
import numpy as np
from avgym._jit.kernel import kernel
from .settings import GAIN

@kernel
def pick(numbers):
    return numbers[GAIN]

try:
    print(pick(np.arange(40)[:2]))
except IndexError:
    print("IndexError")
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


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbi", 40), ("nbc", 400)])
def test_a_cached_file_that_is_empty_or_cut_short_is_compiled_again(start, tmp_path, suffix, kept):
    start()
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[:kept])
    assert "Compiling" in start()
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
    "line",
    [
        "from .gains import GAIN",
        "from . import gains",
        "from . import GAIN",
        "from car import (\n    gains,\n)",
        "import car.gains",
        "from car.settings import GAIN",
    ],
)
def test_the_fingerprint_covers_what_a_file_imports(tmp_path, line):
    one, same, other = (
        fingerprint(write_package(tmp_path / str(copy), line, gain))
        for copy, gain in enumerate((2, 2, 30))
    )
    assert one == same != other


def test_stale_or_unchecked_code_is_never_loaded_from_the_cache(tmp_path):
    run = [sys.executable, "-c", "import car.steering"]
    for gain, checks, said in ((2, "0", "2"), (30, "0", "30"), (30, "1", "IndexError")):
        write_package(tmp_path, STEERING, gain)
        environment = os.environ | {"NUMBA_BOUNDSCHECK": checks}
        assert (
            subprocess.check_output(run, cwd=tmp_path, env=environment, text=True).strip() == said
        )


def write_package(folder, steering, gain):
    (package := folder / "car").mkdir(parents=True, exist_ok=True)
    (package / "__init__.py").write_text("from .settings import GAIN")
    (package / "settings.py").write_text("from .gains import GAIN")
    (package / "gains.py").write_text(f"GAIN = {gain}")
    (package / "steering.py").write_text(steering)
    return package / "steering.py"
