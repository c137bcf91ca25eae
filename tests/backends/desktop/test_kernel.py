import os
import platform
from pathlib import Path

import pytest

from avgym.errors import AvgymError
from experiments.uinput_kernel import boot


def test_devices_work_on_a_real_kernel():
    try:
        printed = boot(Path(os.environ.get("AVGYM_KERNEL_ROOT", "/")))
    except AvgymError as missing:
        expected = os.environ.get("CI") and platform.machine() == "x86_64"
        stop = pytest.fail if expected else pytest.skip
        stop(f"{missing} For this test, name that folder in AVGYM_KERNEL_ROOT.")
    assert "guest exit status 0\n" in printed, printed
