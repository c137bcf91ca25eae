import pytest

from avgym import AvgymError
from avgym.backends.ets2 import plugins
from tests.standins.ets2.home import lay_out
from tests.standins.ets2.plugins import LIBRARIES

TELEMETRY, INPUT = LIBRARIES.values()


def test_an_installed_plugin_is_replaced_under_its_own_name_with_a_backup(tmp_path):
    home = lay_out(tmp_path, controller_plugin=False)
    (tmp_path / "build/deep").mkdir(parents=True)
    (tmp_path / "build/deep/a.so").write_bytes(TELEMETRY + b"newer")
    (tmp_path / "b (1).so").write_bytes(INPUT)
    for _ in range(2):
        list(plugins.install([tmp_path / "build", tmp_path / "b (1).so"], home.game_folder))
    assert {file.name: file.read_bytes() for file in home.plugins.iterdir()} == {
        "libscs-telemetry.so": TELEMETRY + b"newer",
        "libscs-telemetry.so.avgym-backup": TELEMETRY,
        "scs_sdk_controller.so": INPUT,
    }


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("windows.dll", b"MZ PE\0\0\x64\x86 SCSControls", "64-bit .so"),
        ("other.so", b"\x7fELF\x02", "neither plugin"),
        ("cut.zip", b"PK\3\4", "Download it again"),
        ("second.so", TELEMETRY + b"2", "second telemetry"),
        ("missing.so", None, "There is no"),
    ],
)
def test_one_bad_file_installs_nothing(tmp_path, name, content, cause):
    home = lay_out(tmp_path, controller_plugin=False, telemetry_plugin=False)
    (tmp_path / "good.so").write_bytes(TELEMETRY)
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(AvgymError, match=cause):
        list(plugins.install([tmp_path / "good.so", tmp_path / name], home.game_folder))
    assert not home.plugins.exists()
