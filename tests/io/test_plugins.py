import sys

import pytest

from avgym._io import plugins
from avgym.errors import AvgymError


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_users_file_runs_like_a_script_in_any_encoding(tmp_path):
    (tmp_path / "beside_the_plugin.py").write_text("SPEED = 7")
    source = (
        "from dataclasses import dataclass\nfrom beside_the_plugin import SPEED\n"
        "@dataclass\nclass Mine:\n    speed: int = SPEED\n"
    )
    (tmp_path / "мой агент.py").write_text(source, encoding="utf-16")
    assert plugins.load("agents", f"{tmp_path}/мой агент.py:Mine")().speed == 7


def test_a_file_named_like_a_module_does_not_replace_it(tmp_path):
    (tmp_path / "json.py").write_text("import json\nclass Mine: text = json.dumps(1)")
    assert plugins.load("agents", f"{tmp_path}/json.py:Mine").text == "1"


@pytest.mark.parametrize(
    ("source", "spec", "complaint"),
    [
        ("class Mine: pass", "a.py", r"as in .*a.py:MyClass"),
        ("class Mine: pass", "a.py:Mien", "Did you mean 'Mine'"),
        ("class Mine: pass", "b.py:Mine", "b.py does not exist"),
        ("\nclass Mine pass", "a.py:Mine", "a.py, line 2"),
        ("\n\n1 / 0", "a.py:Mine", "a.py, line 3: ZeroDivisionError"),
        ("raise ValueError('one\\ntwo')", "a.py:Mine", "ValueError: one two"),
        ("import sys\nsys.exit()", "a.py:Mine", "a.py, line 2: SystemExit"),
        ("\neval('1 +')", "a.py:Mine", "a.py, line 2: SyntaxError"),
    ],
)
def test_a_fault_in_a_users_file_is_located(tmp_path, source, spec, complaint):
    (tmp_path / "a.py").write_text(source)
    with pytest.raises(AvgymError, match=complaint):
        plugins.load("agents", f"{tmp_path}/{spec}")


def test_installed_packages_add_names(tmp_path):
    package = tmp_path / "toys-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: toys\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[avgym.toys]\ntop = math:pi\nkite = absent:Kite\n")
    sys.path.append(str(tmp_path))
    assert plugins.installed("toys") == ["kite", "top"]
    assert plugins.load("toys", "top") == pytest.approx(3.14159)
    with pytest.raises(AvgymError, match=r"Unknown toy 'tops'. Did you mean 'top'"):
        plugins.load("toys", "tops")
    with pytest.raises(AvgymError, match=r"toy 'kite'.*No module named 'absent'"):
        plugins.load("toys", "kite")
