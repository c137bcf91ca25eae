from importlib.util import find_spec

import pytest

from tests.backends.carla.at_the_server import write_towns

collect_ignore_glob = [] if find_spec("carla") else ["test_*.py"]


@pytest.fixture(autouse=True)
def _no_carla_of_the_user(monkeypatch, tmp_path):
    monkeypatch.delenv("CARLA_ROOT", raising=False)
    monkeypatch.delenv("CARLA_PYTHON", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def towns(tmp_path_factory):
    return write_towns(tmp_path_factory.mktemp("towns"))


@pytest.fixture(scope="session")
def server(towns):
    """Shared, so a test leaves it as it found it."""
    from tests.standins.carla.launch import running_server

    with running_server(towns, town="Straight", stamp_frames=True) as server:
        yield server


@pytest.fixture
def spare(towns):
    """A server to do harm to."""
    from tests.standins.carla.launch import running_server

    with running_server(towns, town="Straight") as server:
        yield server
