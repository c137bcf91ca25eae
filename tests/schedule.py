"""How pytest-xdist shares the tests out.

Tests of windows, games and servers mostly wait, and fail if they are kept waiting. They run in
queues, a worker for each. The rest fill the idle time, at the lowest priority.
"""

import os

import pytest

REAL_TIME_FIXTURES = {"display", "server", "spare", "towns", "silent", "screen"}
QUEUES = ("ets2-commands", "ets2-parts", "other-worlds")
LONGEST = ("test_kernel", "test_train", "test_cloning", "test_ppo", "test_figures")
"""Files to start on first, so that none is left running alone at the end."""


def group_of(item):
    """A queue, or else the test's file, so that what a file's tests share is made once."""
    file = item.nodeid.partition("::")[0]
    if REAL_TIME_FIXTURES.isdisjoint(item.fixturenames):
        return file
    if "ets2" in file or "doctor" in file:
        return QUEUES[0] if file.count("/") == 1 else QUEUES[1]
    return QUEUES[2]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: (group_of(item) not in QUEUES, item.path.stem not in LONGEST))
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_runtest_setup(item):
    # A worker cannot raise its priority again, but it has its queue before anything else.
    if hasattr(item.config, "workerinput") and group_of(item) not in QUEUES and hasattr(os, "nice"):
        os.nice(19)
