import json
import sys

import numpy as np
import onnxruntime
import pytest

from avgym import AvgymError, convert
from avgym.core.agent import Observation
from avgym.core.types import Entry
from avgym.data.runs import run
from avgym.envs.observation import entries_of
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE
from avgym_agents.policy.layers import BIRDSEYE, Layer, convolve
from avgym_agents.policy.policy import Policy, write_policy

WITH_LANE = (Entry("offset", 2.0), Entry("lane_seen"), *entries_of(()))


def random_policy(entries, image):
    rng = np.random.default_rng(0)

    def layer(*shape):
        weight = rng.normal(0, 1.2 / np.prod(shape[1:]) ** 0.5, shape)
        return Layer(np.float32(weight), np.float32(rng.normal(0, 0.1, shape[0])))

    convolutions = [layer(4, 3, 5, 5), layer(6, 4, 3, 4)] if image else []
    extra = len(convolve(convolutions, np.zeros(BIRDSEYE_SHAPE, np.uint8))) if image else 0
    mean, std = np.float32(rng.uniform(0.15, 1, (2, len(entries))))
    actor = [layer(16, len(entries) + extra), layer(16, 16), layer(2, 16)]
    pictured = {"convolutions": convolutions, "picture": BIRDSEYE} if image else {}
    return Policy(entries, mean, std, actor, blind_lane_override=True, **pictured)


def export(tmp_path, policy):
    record = run.Record(agent="ppo", seed=0, steps=1)
    with run.create_run(tmp_path / "run", "ppo", record, {"env": "sim"}) as folder:
        write_policy(folder, policy, resolve_settings())
    convert.main(convert.Options(folder, tmp_path / "out"))
    return onnxruntime.InferenceSession(tmp_path / "out" / "policy.onnx")


@pytest.mark.parametrize("image", [False, True])
@pytest.mark.parametrize("entries", [WITH_LANE, WITH_LANE[:3]])
def test_onnxruntime_acts_as_the_policy_does(tmp_path, entries, image):
    policy, rng = random_policy(entries, image), np.random.default_rng(1)
    vectors = np.float32(rng.uniform(-5, 5, (64, len(entries))))
    vectors[:, 1] = np.arange(64) % 2
    images = rng.integers(0, 256, (64, *BIRDSEYE_SHAPE), np.uint8)
    expected = [
        policy.act(Observation(entries, *seen)) for seen in zip(vectors, images, strict=True)
    ]
    inputs = {"features": vectors} | ({"image": images} if image else {})
    (actions,) = export(tmp_path, policy).run(["action"], inputs)
    assert actions == pytest.approx(np.array(expected), abs=1e-4)


def test_the_file_says_what_it_reads_and_what_it_asks_for(tmp_path):
    metadata = export(tmp_path, random_policy(WITH_LANE, False)).get_modelmeta().custom_metadata_map
    assert json.loads(metadata["entries"]) == [
        {"name": e.name, "scale": e.scale} for e in WITH_LANE
    ]
    assert json.loads(metadata["steering"]) == resolve_settings().steering.model_dump()


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(AvgymError, match=r"pip install 'avgym\[onnx\]'"):
        export(tmp_path, random_policy(WITH_LANE, False))
