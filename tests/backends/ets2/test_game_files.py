import os

import pytest

from avgym import AvgymError
from avgym.backends.ets2.game_files import (
    ABSOLUTE_STEERING,
    CONSOLE,
    controls_files,
    correct,
    wrong_settings,
)

CONFIG = """# prism3d variable config data, café
# uset g_console "0"
uset g_developer "{0}"
uset g_console_state "0"
uset g_console "{0}"
"""
CONTROLS = """SiiNunit
{{
input_config : _nameless.1a2.b3c4 {{
 config_lines[0]: "constant c_relatsteer {0}.000000"
 config_lines[1]: "mix steering `sel(c_relatsteer, 1, 0)`"
}}
}}
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize(
    ("template", "settings", "wrong", "right"),
    [(CONFIG, CONSOLE, 0, 1), (CONTROLS, ABSOLUTE_STEERING, 1, 0)],
    ids=["config", "controls"],
)
def test_only_the_values_change(tmp_path, encoding, line_end, template, settings, wrong, right):
    before, after = (
        template.format(value).replace("\n", line_end).encode(encoding) for value in (wrong, right)
    )
    path = tmp_path / "file"
    path.write_bytes(before)
    assert wrong_settings(path, settings) == list(settings)
    assert correct(path, settings).read_bytes() == before
    assert path.read_bytes() == after
    assert correct(path, settings) is None


def test_absent_settings_are_added_with_the_files_own_line_ends(tmp_path):
    path = tmp_path / "config.cfg"
    path.write_bytes(b'uset a "1"\r\nuset b "2"')
    correct(path, CONSOLE)
    assert path.read_bytes() == (
        b'uset a "1"\r\nuset b "2"\r\nuset g_developer "1"\r\nuset g_console "1"\r\n'
    )


def test_the_last_value_holds(tmp_path):
    path = tmp_path / "config.cfg"
    path.write_text(CONFIG.format(1) + 'uset g_console "0"\n', encoding="utf-8")
    assert [setting.name for setting in wrong_settings(path, CONSOLE)] == ["g_console"]
    correct(path, CONSOLE)
    assert not wrong_settings(path, CONSOLE)


def test_a_backup_is_never_written_over(tmp_path):
    path = tmp_path / "config.cfg"
    backups = []
    for text in ("# first\n", "# second\n"):
        path.write_text(text)
        backups.append(correct(path, CONSOLE))
    assert [backup.read_text() for backup in backups] == ["# first\n", "# second\n"]


@pytest.mark.parametrize("content", [b"SiiNunit\n{\n}\n", b"ScsC\x00\x01\x02\xff" * 9])
def test_controls_that_cannot_be_understood_are_left_alone(tmp_path, content):
    path = tmp_path / "controls.sii"
    path.write_bytes(content)
    with pytest.raises(AvgymError, match=r"controls\.sii"):
        correct(path, ABSOLUTE_STEERING)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_the_linux_file_of_the_profile_used_last_comes_first(tmp_path):
    names = [
        "profiles/41/controls.sii",
        "steam_profiles/42/controls_linux.sii",
        "steam_profiles/42/controls.sii",
    ]
    for age, name in enumerate(names):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    assert controls_files(tmp_path) == [tmp_path / names[1], tmp_path / names[0]]
