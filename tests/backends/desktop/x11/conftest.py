from contextlib import ExitStack, closing

import pytest


@pytest.fixture
def keep(display):
    """Closes what it is given when the test ends."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


@pytest.fixture
def make(keep):
    pytest.importorskip("xcffib")
    from tests.windows import PlainWindow

    return lambda *args, **options: keep(PlainWindow(*args, **options))
