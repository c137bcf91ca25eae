import struct

import pytest

from avgym.backends.ets2.controls import PluginAxes, check_plugin, control_spec
from avgym.backends.ets2.settings import Ets2Settings
from avgym.errors import AvgymError
from tests.standins.ets2.home import lay_out


@pytest.fixture
def memory(tmp_path):
    (tmp_path / "SCS").mkdir()
    return tmp_path / "SCS" / "SCSControls"


def test_only_the_three_floats_change_even_after_a_restart(tmp_path, memory):
    axes = PluginAxes(str(tmp_path))
    for filling in (b"\1", b"\2"):
        memory.unlink(missing_ok=True)
        memory.write_bytes(filling * 342)
        axes.set(-0.5, 0.25, 1)
        assert (
            memory.read_bytes() == filling * 118 + struct.pack("<3f", -0.5, 0.25, 1) + filling * 212
        )


def test_missing_memory_is_named_and_never_made(tmp_path, memory):
    axes = PluginAxes(str(tmp_path))
    axes.set(0, 0, 0)
    with pytest.raises(AvgymError, match="bin/linux_x64/plugins"):
        axes.set(0, 1, 0)
    assert not memory.exists()


def test_another_layout_is_refused_untouched(tmp_path, memory):
    memory.write_bytes(b"\1" * 54)
    PluginAxes(str(tmp_path)).set(0, 0, 0)
    with pytest.raises(AvgymError, match="54 bytes, not 342"):
        check_plugin(tmp_path)
    assert memory.read_bytes() == b"\1" * 54


def test_relative_folder_survives_the_move_to_another_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = control_spec(Ets2Settings(controller="plugin", shared_memory="shm"))
    assert spec.axes_argument == str(tmp_path.resolve() / "shm")


@pytest.mark.parametrize("installed", [True, False])
def test_the_plugin_is_the_default_where_it_is_installed(tmp_path, installed):
    home = lay_out(tmp_path, controller_plugin=installed)
    settings = Ets2Settings(game_folder=home.game_folder)
    assert (control_spec(settings).axes == "uinput") != installed
