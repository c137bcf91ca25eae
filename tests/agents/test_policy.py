import json
import pickle

import numpy as np
import pytest

from avgym import AvgymError
from avgym.core.agent import Observation
from avgym.core.types import Entry
from avgym.envs.settings import resolve_settings
from avgym_agents.policy.layers import Layer
from avgym_agents.policy.policy import Policy, read_policy, write_policy

ENTRIES = (Entry("offset", 2.0), Entry("speed", 10.0))
SETTINGS = resolve_settings()


def singles(*values):
    return np.array(values, np.float32)


@pytest.fixture
def folder(tmp_path):
    actor = [Layer(singles([-1, 0], [0, -0.5]), singles(0, 0.25))]
    write_policy(tmp_path, Policy(ENTRIES, singles(0, 1), singles(2, 1), actor), SETTINGS)
    return tmp_path


def test_entries_are_read_by_name_whatever_their_place_and_scale(folder):
    policy = read_policy(folder, SETTINGS)
    wider = (Entry("light"), Entry("speed", 30.0), Entry("offset", 4.0))
    assert policy.act(Observation(ENTRIES, singles(0.5, 1.2))) == pytest.approx([-0.25, 0.15])
    assert policy.act(Observation(wider, singles(1, 0.4, 0.25))) == pytest.approx([-0.25, 0.15])


def test_a_missing_entry_is_named(folder):
    with pytest.raises(AvgymError, match="reads 'speed'"):
        read_policy(folder, SETTINGS).act(Observation(ENTRIES[:1], singles(0)))


def test_another_step_length_is_refused(folder):
    with pytest.raises(AvgymError, match=r"step_s = 0\.1,"):
        read_policy(folder, resolve_settings(config={"step_s": 0.05}))


@pytest.mark.parametrize(
    ("change", "named"),
    [({"format": 2}, "Upgrade"), ({"format": None}, "damaged"), ({"entries": []}, "does not fit")],
)
def test_a_wrong_description_is_refused(folder, change, named):
    path = folder / "policy.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(AvgymError, match=named):
        read_policy(folder, SETTINGS)


def test_a_pickle_is_not_weights(folder):
    (folder / "policy.safetensors").write_bytes(pickle.dumps({"mean": np.zeros(2)}))
    with pytest.raises(AvgymError, match="damaged"):
        read_policy(folder, SETTINGS)
