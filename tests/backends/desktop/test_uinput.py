import os
import sys

import pytest

from avgym.backends.desktop.uinput import check_uinput
from avgym.errors import AvgymError


def test_missing_node_names_the_module_and_the_other_way(tmp_path):
    with pytest.raises(AvgymError, match=r"modprobe uinput.*--controller plugin"):
        check_uinput(tmp_path / "uinput")
    assert not (tmp_path / "uinput").exists()


def test_missing_rights_name_the_udev_rule(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    with monkeypatch.context() as patch, pytest.raises(AvgymError, match=r"uaccess.*group"):
        patch.setattr(os, "open", refuse)
        check_uinput(tmp_path / "uinput")


def test_missing_library_names_the_extra(tmp_path, monkeypatch):
    (tmp_path / "uinput").touch()
    monkeypatch.setitem(sys.modules, "uinput", None)
    with pytest.raises(AvgymError, match=r"pip install 'avgym\[ets2\]'"):
        check_uinput(tmp_path / "uinput")
