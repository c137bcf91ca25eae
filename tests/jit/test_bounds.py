"""Kernels index without checks, so a mistake would corrupt memory in silence."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

CHECKED = (
    "tests/releases/test_release_1.py::test_the_same_actions_give_the_same_episodes",
    "tests/envs/test_task_ids.py::test_the_reward_is_between_0_and_1_and_its_terms_sum_to_it",
    "tests/backends/sim/test_render.py",
    "tests/backends/sim/test_objects.py::test_house_hides_a_vehicle",
    "tests/envs/test_curriculum.py::test_options_can_put_traffic_on_a_map",
    "tests/envs/test_vector.py::test_it_renders_what_a_single_env_does[state]",
    "tests/town/test_task.py::test_other_vehicles_stop_for_red_and_stop_signs_and_never_touch",
    "tests/test_train_sign.py::test_one_picture_is_enough",
    "tests/perception/test_light.py",
    "tests/perception/test_odd_frames.py",
    "tests/jit/with_bounds_checks.py",
)


@pytest.mark.timeout(1800)  # It compiles every kernel again, at low priority.
def test_no_kernel_reads_or_writes_outside_an_array():
    # Level 1 is the quickest to compile that numba can cache. `kernel.py` files this code apart.
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}
    line = [sys.executable, "-m", "pytest", "-q", "--tb=short", "--timeout=0", *CHECKED]
    assert subprocess.run(line, cwd=ROOT, env=environment).returncode == 0
