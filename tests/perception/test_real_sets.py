import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "name", ["lanes_tusimple", "lanes_ets2", "lights", "lights_ets2", "signs", "vehicles", "tape"]
)
def test_the_detectors_meet_their_targets_on_real_frames(data, name):
    scorer = data.parent / "tools" / "score_perception.py"
    command = [sys.executable, scorer, name, "--data", data]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(rf"^{name}: .*\(target", done.stdout)
