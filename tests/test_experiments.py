import runpy
import sys

import pytest

from tests.conftest import ROOT

# The first takes `train`'s flags, and the second runs only inside a guest machine.
WITHOUT_FLAGS = {"timed_train", "uinput_guest"}
SCRIPTS = [
    file
    for file in sorted((ROOT / "experiments").glob("*.py"))
    if "__main__" in file.read_text("utf-8") and file.stem not in WITHOUT_FLAGS
]


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_each_script_imports_and_answers_help(script, monkeypatch, capsys):
    source = script.read_text("utf-8")
    assert "import tyro" in source, "Without a parser, --help would run the experiment."
    if "import carla" in source:
        pytest.importorskip("carla")
    monkeypatch.setattr(sys, "argv", [str(script), "--help"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module(f"experiments.{script.stem}", run_name="__main__", alter_sys=True)
    assert not stop.value.code
    assert "usage:" in capsys.readouterr().out
