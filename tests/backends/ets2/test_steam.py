import pytest

from avgym import AvgymError
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.steam import documents_folder, game_folder, game_process_exists

GAME = "steamapps/common/Euro Truck Simulator 2"
DATA_FOLDERS = [
    ".local/share",
    ".var/app/com.valvesoftware.Steam/.local/share",
    "snap/steam/common/.local/share",
]
LISTINGS = [
    '"libraryfolders"\n{\n"0"\n{\n"path" "/gone"\n}\n"1"\n{\n"path"\t\t"%s"\n}\n}\n',
    '"LibraryFolders"\n{\n"TimeNextStatsReport" "1600000000"\n"1"\t\t"%s"\n}\n',
]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    return tmp_path


def put(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize("listing", LISTINGS, ids=["new", "old"])
@pytest.mark.parametrize("data_folder", DATA_FOLDERS)
def test_a_library_on_another_disk_is_found(home, data_folder, listing):
    library = home / "Spiele für alle"
    put(library / GAME / "bin/linux_x64/eurotrucks2")
    put(home / data_folder / "Steam/steamapps/libraryfolders.vdf", listing % library)
    put(home / data_folder / "Euro Truck Simulator 2/config.cfg")
    assert game_folder(Ets2Settings()) == library / GAME
    assert documents_folder(Ets2Settings()) == home / data_folder / "Euro Truck Simulator 2"


def test_proton_is_refused_even_with_a_native_plugin_folder_left_behind(home):
    put(home / ".steam/steam" / GAME / "bin/win_x64/eurotrucks2.exe")
    put(home / ".steam/steam" / GAME / "bin/linux_x64/plugins/scs-telemetry.so")
    with pytest.raises(AvgymError, match=r"Proton.*native build"):
        game_folder(Ets2Settings())


def test_a_damaged_listing_is_named_only_if_the_game_is_not_found(home):
    steam = home / ".local/share/Steam"
    put(steam / "steamapps/libraryfolders.vdf", '"libraryfolders"\n{\n"0"\n{')
    with pytest.raises(AvgymError, match=r"libraryfolders\.vdf is damaged"):
        game_folder(Ets2Settings())
    put(steam / GAME / "bin/linux_x64/eurotrucks2")
    assert game_folder(Ets2Settings()) == steam / GAME


def test_the_game_is_known_by_its_program_and_not_by_its_dedicated_server(home):
    for pid, program in (("7", "eurotrucks2_server"), ("8", None), ("9", "eurotrucks2")):
        assert not game_process_exists(home)
        (home / pid).mkdir()
        if program:
            (home / pid / "exe").symlink_to(f"/games/bin/linux_x64/{program}")
    assert game_process_exists(home)
