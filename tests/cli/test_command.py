import sys
from dataclasses import dataclass

import pytest

from avgym._cli import command
from avgym.errors import AvgymError


@dataclass
class Options:
    steps: int = 1
    """How far
    to go."""


def status(monkeypatch, main, *arguments):
    monkeypatch.setattr(sys, "argv", ["toy", *arguments])
    with pytest.raises(SystemExit) as caught:
        command.run("toy", Options, main)
    return caught.value.code


def raising(error):
    def main(_):
        raise error

    return main


def test_options_reach_main(monkeypatch):
    seen = []
    assert status(monkeypatch, seen.append, "--steps", "3") == 0
    assert seen == [Options(3)]


def test_bad_input_and_ctrl_c_end_without_a_traceback(monkeypatch):
    monkeypatch.delenv("AVGYM_DEBUG", raising=False)
    assert status(monkeypatch, raising(AvgymError("No road."))) == "error: No road."
    assert status(monkeypatch, raising(KeyboardInterrupt())) == 130


def test_debugging_shows_the_traceback(monkeypatch):
    monkeypatch.setenv("AVGYM_DEBUG", "1")
    with pytest.raises(AvgymError):
        status(monkeypatch, raising(AvgymError("No road.")))


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [(["--stpes", "3"], "Did you mean --steps?"), (["--steps", "x"], "'x'")],
)
def test_a_mistyped_flag_gets_one_line(monkeypatch, arguments, advice):
    message = status(monkeypatch, print, *arguments)
    assert advice in message
    assert "\n" not in message


def test_help_does_not_break_lines_where_the_source_does(monkeypatch, capsys):
    assert status(monkeypatch, print, "--help") == 0
    assert "How far to go." in capsys.readouterr().out
