import pytest
from hypothesis import given
from hypothesis import strategies as st

from avgym import AvgymError
from avgym.backends.ets2.key_bindings import KeyBindings

CONTROLS = """
 config_lines[0]: "mix engine `unbound?0 | modifier(shift_only, keyboard.num1?0) | joy.b1?0`"
 config_lines[1]: "mix parkingbrake `joy.b2?0 | semantical.parkingbrake?0`"
 config_lines[2]: "mix horn `keyboard.h?0 | keyboard.end?0`"
 config_lines[3]: "mix line_end `keyboard.end?0`"
 config_lines[4]: "mix camsave_rec `modifier(alt_only, keyboard.end?0)`"
"""


def test_a_players_own_keys_are_used_and_their_clashes_found():
    keys = KeyBindings(CONTROLS)
    assert (keys.chord("engine"), keys.chord("cam6")) == (("Shift_R", "KP_1"), ("6",))
    assert keys.actions_of("End") == ["horn"]
    with pytest.raises(AvgymError, match="No key is bound to parkingbrake"):
        keys.chord("parkingbrake")


@given(st.text())
def test_without_a_readable_line_both_teleport_keys_are_tried(text):
    assert KeyBindings(text).chords("teleport") == [("F9",), ("Control_R", "F9")]
