"""A program written against release 1 still works, and gets the same episodes."""

import json

import numpy as np
import pytest

from avgym.core.settings import merge
from avgym.envs.settings import resolve_settings
from avgym.evaluation.config import full_table
from tests.conftest import ROOT
from tests.releases import interface, trajectories

FOLDER = ROOT / "tests" / "fixtures" / "release-1"
RELEASED = json.loads((FOLDER / "interface.json").read_text())


def still_takes(old, new):
    """Whether every call that suited the `old` arguments suits the `new` ones."""
    positional = [name.rstrip("=") for name in old if not name.startswith("*")]
    kept = {name.strip("*=") for name in old} <= {name.strip("*=") for name in new}
    required = {name.lstrip("*") for name in old if not name.endswith("=")}
    return (
        kept
        and [name.rstrip("=") for name in new[: len(positional)]] == positional
        and all(name.endswith("=") or name.lstrip("*") in required for name in new)
    )


def test_a_renamed_moved_or_newly_required_argument_counts_as_a_break():
    assert still_takes(["a", "b="], ["a=", "b=", "*c="])
    for new in (["a", "c="], ["b=", "a"], ["a", "b"], ["a", "b=", "*c"], ["a", "*b="]):
        assert not still_takes(["a", "b="], new)


def test_documented_imports_keep_their_members_and_arguments():
    today = interface.imports()
    assert not set(RELEASED["imports"]) - set(today)
    for name, old in RELEASED["imports"].items():
        assert old is None or still_takes(old, today[name]), name


def test_envs_keep_their_members():
    for kind, members in interface.env_members().items():
        assert not set(RELEASED["env_members"][kind]) - set(members)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_keep_their_flags(command):
    assert not set(RELEASED["flags"][command]) - set(interface.flags(command))


def test_ids_keep_their_worlds():
    assert RELEASED["ids"].items() <= interface.ids().items()


def within(old, new):
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    return old == new


@pytest.mark.parametrize("table", RELEASED["settings"], ids=lambda t: f"{t['env']}-{t['task']}")
def test_settings_keep_their_keys_and_defaults(table):
    assert within(table, resolve_settings(config=table).model_dump(mode="json"))
    # Scroll Lock is the game's quicksave. `auto` is uinput unless the input plugin is installed.
    defaults = merge(table, {"ets2": {"hotkey": "End", "controller": "auto"}})
    today = resolve_settings(table["env"], table["task"])
    assert within(defaults, today.model_dump(mode="json"))


@pytest.mark.parametrize("agent", RELEASED["agent_settings"])
def test_an_agents_keys_still_load(agent):
    table = {k: v for k, v in RELEASED["agent_settings"][agent].items() if v is not None}
    assert full_table(agent, table) == full_table(agent, {})


@pytest.mark.parametrize("case", trajectories.CASES)
def test_the_same_actions_give_the_same_episodes(case):
    saved = trajectories.load(FOLDER / "trajectories.npz", case)
    driven = trajectories.drive(case, saved["action"])
    seen = saved.pop("observation")
    for key, series in saved.items():
        if series.dtype.kind == "f":
            np.testing.assert_allclose(driven[key], series, atol=1e-6, err_msg=key)
        else:
            np.testing.assert_array_equal(driven[key], series, err_msg=key)
    # Release 1's tape angle pointed short in a bend, and its track of the lead vehicle crept.
    kept = ~np.isin(saved["names"], ["tape_steering", "lead_distance", "lead_closing"])
    # Another processor rounds a few pixels otherwise, and a tracker remembers that for a while.
    # In one case, release 1's lane finder also took marks beyond the verge for lines.
    least = 0.96 if case == "lane-truck-night" else 0.98
    assert np.mean(np.abs(driven["observation"] - seen)[..., kept] < 0.01) > least
