import json
import tomllib
from contextlib import closing

import gymnasium
import numpy as np
import pytest
import tomli_w
from PIL import Image

from avgym import detect
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import Header, Step
from avgym.envs.make import make_env, make_vector_env
from avgym.envs.settings import resolve_settings
from avgym.envs.vector.plain import PlainVectorEnv
from avgym.errors import AvgymError
from avgym.training.recipe import pretraining_table
from avgym.view.cockpit.playback import Playback
from avgym.view.cockpit.snapshot import ViewOptions
from tests.perception.objects import tiny_models as tiny


@pytest.fixture
def model(tmp_path):
    """It always sees a car straight ahead."""
    table = np.zeros((1, 300, 6))
    table[0, 0] = 30, 29, 34, 32.5, 0.9, 2
    return tiny.save_onnx(tmp_path / "car.onnx", table, (0, 1, 0))


def run_detect(source, lines, **options):
    detect.main(detect.Options(str(source), json=str(lines), **options))
    return [json.loads(line) for line in lines.read_text().splitlines()]


@pytest.fixture(autouse=True)
def _signals_left_alone(monkeypatch):
    monkeypatch.setattr(detect.signal, "signal", lambda *_: None)


def test_detect_reports_and_draws_objects_with_lasting_ids(tmp_path):
    model = tiny.save_yolo(tmp_path / "m.onnx", "v8")
    (frames := tmp_path / "frames").mkdir()
    for number in range(3):
        Image.fromarray(tiny.red_car()).save(frames / f"{number}.png")
    options = {"camera": "car", "model": model, "out": str(tmp_path / "drawn")}
    for line in run_detect(frames, tmp_path / "out.jsonl", **options):
        [found] = line["objects"]
        assert found.pop("distance_m") > 0 and "lanes" in line
        assert found == {"id": 1, "class": "vehicle", "score": 0.8, "box": list(tiny.BOX)}
    assert np.array(Image.open(tmp_path / "drawn" / "2.png"))[160, 200].any()
    with pytest.raises(AvgymError, match="named twice"):
        run_detect(frames, model, **options)


def test_yolox_finds_most_of_kittis_leads_at_their_distance(data, tmp_path):
    folder = data / "vehicles"
    lines = run_detect(
        folder / "images",
        tmp_path / "out.jsonl",
        camera=str(folder / "camera.toml"),
        stills=True,
        model=data / "models" / "yolox_nano.onnx",
        lead="model",
    )
    labels = json.loads((folder / "labels.json").read_text())["items"]
    labels.sort(key=lambda label: label["file"])
    pairs = [(label["lead"], line["lead"]) for label, line in zip(labels, lines, strict=True)]
    right = sum(abs(b["distance_m"] / a["distance_m"] - 1) < 0.15 for a, b in pairs if a and b)
    false = sum(bool(b) for a, b in pairs if not a)
    print(f"{right} leads found, {false} false")
    assert right >= 7 and false <= 2


def test_the_model_fills_the_same_lead_entries_in_env_replay_and_playback(model, tmp_path):
    options = {"detectors": ["lanes", "lead"], "weather": "clear"}
    with closing(gymnasium.make("avgym/Sim-v0", **options)) as plain:
        names = plain.unwrapped.observation_names
    settings = resolve_settings(model=model, lead="model", **options)
    with closing(make_env(settings)) as env:
        seen = dict(zip(env.observation_names, env.reset(seed=1)[0], strict=True))
        with closing(Recorder(tmp_path / "demos", Header.of(settings))) as recorder:
            recorder.add(env.frame, Step(0.0, 0.0, 0.0, 10.0))
    assert list(seen) == names and seen["lead_seen"] == 1
    takes = open_recording(tmp_path / "demos")
    [again] = Replay(takes[0], settings.detectors, settings)
    assert again.vector[names.index("lead_distance")] == pytest.approx(seen["lead_distance"])
    assert ("objects", "1 vehicle") in Playback(takes, (), settings).snapshot(
        ViewOptions()
    ).readings


def test_a_vector_env_runs_the_model_too(model):
    with closing(make_vector_env(resolve_settings(model=model), 2)) as envs:
        assert isinstance(envs, PlainVectorEnv)


def test_settings_come_back_from_toml_in_another_folder(model, monkeypatch):
    monkeypatch.chdir(model.parent)
    flags = {"detectors": ["lanes", "objects"], "model": model.name, "lead": "model"}
    settings = resolve_settings("ets2", objects={"least_score": 0.4}, **flags)
    saved = tomli_w.dumps(settings.model_dump(mode="json", exclude_none=True))
    monkeypatch.chdir(model.parent.parent)
    assert resolve_settings(config=tomllib.loads(saved)) == settings
    assert settings.model == model
    assert resolve_settings(config=pretraining_table(settings)).detectors == ("lanes", "lead")


def test_what_needs_a_model_says_so(tmp_path):
    for flags in ({"detectors": ["lanes", "objects"]}, {"lead": "model"}):
        with pytest.raises(AvgymError, match="Add --model FILE"):
            make_env(resolve_settings(**flags))
    cones = tiny.save_yolo(tmp_path / "m.onnx", "v8", 1, 0, names="['cone']")
    with pytest.raises(AvgymError, match="no class of vehicles"):
        make_env(resolve_settings(model=cones, lead="model"))
