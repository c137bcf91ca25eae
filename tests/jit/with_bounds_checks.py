"""`test_bounds.py` runs these last, under `NUMBA_BOUNDSCHECK=1`."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from avgym._jit import simd
from avgym._jit.kernel import borrowing
from tests.conftest import ROOT

WORDS = 32
LAST_PLACES = {
    "index": WORDS - 1,
    "load": WORDS - 8,
    "store": WORDS - 8,
    "gather": WORDS - 8,
    "gather_pairs": WORDS - 9,
    "gather_runs": WORDS - 15,
    "load_rgb": 4 * WORDS - 24,
    "store_rgb": 4 * WORDS - 24,
}


@borrowing
def access(kind, words, image, place):
    """`kind` counts through `LAST_PLACES`."""
    if kind == 0:
        words[place] = 1
    elif kind == 1:
        simd.load(words, place)
    elif kind == 2:
        simd.store(words, place, 1)
    elif kind == 3:
        simd.gather(words, simd.counting(place))
    elif kind == 4:
        simd.gather_pairs(words, simd.counting(place))
    elif kind == 5:
        simd.gather_runs(words, simd.counting(place))
    elif kind == 6:
        simd.load_rgb(image, place)
    else:
        simd.store_rgb(image, place, simd.counting(0))


@pytest.mark.parametrize(("kind", "name"), list(enumerate(LAST_PLACES)))
def test_one_place_too_far_is_caught(kind, name):
    words = np.zeros(3 * WORDS, np.uint32)[WORDS : 2 * WORDS]
    for place in (0, LAST_PLACES[name]):
        access(kind, words, words.view(np.uint8), place)
    # A plain index counts from the end when it is negative.
    for place in (LAST_PLACES[name] + 1, -WORDS - 1 if name == "index" else -1):
        with pytest.raises(IndexError):
            access(kind, words, words.view(np.uint8), place)


def is_compiled(kernel):
    """By its cache file, since a cached caller does not load the kernels that it calls."""
    return any(Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*.nbi"))


def test_every_kernel_has_been_compiled_with_checks():
    """If this fails, add a test that calls the kernel to `CHECKED` in test_bounds.py."""
    kernels = {
        f"{value.py_func.__module__}.{value.py_func.__name__}": value
        for file in (ROOT / "avgym").rglob("*.py")
        if re.search(r"^@(kernel|borrowing)$", file.read_text("utf-8"), re.MULTILINE)
        for name in [".".join(file.relative_to(ROOT).with_suffix("").parts)]
        for value in vars(importlib.import_module(name)).values()
        if isinstance(value, Dispatcher) and value.targetoptions["inline"] == "never"
    }
    assert kernels
    missed = [name for name, kernel in kernels.items() if not is_compiled(kernel)]
    assert not missed, "\n".join(missed)
