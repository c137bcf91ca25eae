"""How pytest-xdist shares the tests out.

Tests of real windows, games and servers mostly wait for other processes. They run in queues, a
worker for each. The rest fill the idle time, at low priority.
"""

import os

import pytest

REAL_TIME_FIXTURES = {"display", "server", "spare", "towns", "silent"}
QUEUES = ("game-commands", "ets2-parts", "other-worlds")
LONGEST = ("test_bounds", "test_kernel", "test_train", "test_cloning", "test_ppo", "test_figures")
"""Files to start on first, so that none is left running alone at the end."""


def group_of(item):
    """A queue, or else the test's file, so that what a file's tests share is made once."""
    file = item.nodeid.partition("::")[0]
    if REAL_TIME_FIXTURES.isdisjoint(item.fixturenames):
        return file
    if "ets2" in file or "doctor" in file or "torcs" in file:
        return QUEUES[0] if file.count("/") == 1 else QUEUES[1]
    return QUEUES[2]


def turn_of(item):
    """TORCS needs most of a core, so it ends the longest queue."""
    return group_of(item) not in QUEUES, "torcs" in item.path.stem, item.path.stem not in LONGEST


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items.sort(key=turn_of)
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_runtest_setup(item):
    # A worker cannot raise its priority again, but it has its queue before anything else.
    if hasattr(item.config, "workerinput") and group_of(item) not in QUEUES and hasattr(os, "nice"):
        os.nice(19)
