from pathlib import Path

import pytest

from avgym import AvgymError
from avgym.training.plan import Request, begin, resume


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(how, out=None, *, agent=None, seed=None, steps=None, toml=None, **flags):
    config = Path("mine.toml") if toml else None
    if toml:
        config.write_text(toml)
    with how(Request(agent, seed, steps, None, config, flags), out) as opened:
        return opened


def test_the_same_command_finds_its_own_run():
    commands = [{}, {"seed": 1}, {"weather": "fog"}, {"steps": 9}, {"toml": "[ppo]\ngamma = 0.5"}]
    folders = [plan(begin, **command)[0] for command in commands]
    assert [plan(resume, **command)[0] for command in commands] == folders


def test_a_resumed_run_remembers_its_settings_and_can_be_extended():
    folder, first = plan(begin, seed=4, steps=9, weather="fog", toml="[ppo]\ngamma = 0.5")
    assert plan(resume, folder)[1].record == first.record
    longer = plan(resume, folder, steps=20)[1]
    assert (longer.table, longer.record.seed, longer.record.steps) == (first.table, 4, 20)


def test_release_1_keys_override_the_recipe_and_a_run_saved_with_them_resumes():
    folder, first = plan(begin, task="traffic", toml="[ppo]\ntoll = 0.25\nupkeep_rate = 0.5")
    settings = first.learner.settings
    assert (settings.progress_penalty_share, settings.pedal_imitation_rate) == (0.25, 0.5)
    saved = folder / "settings.toml"
    saved.write_text(saved.read_text().replace("progress_penalty_share", "toll"))
    assert plan(resume, folder)[1].table == first.table


def test_a_run_saved_before_a_key_existed_resumes_without_the_recipes_value():
    folder, first = plan(begin)
    saved, line = folder / "settings.toml", f"smoothness = {first.learner.settings.smoothness}\n"
    assert first.learner.settings.smoothness > 0 and line in saved.read_text()
    saved.write_text(saved.read_text().replace(line, ""))
    assert plan(resume, folder)[1].learner.settings.smoothness == 0


def test_saved_settings_serve_as_a_config():
    folder, first = plan(begin, vehicle="truck", toml="[ppo]\nnet_arch = [8]")
    assert plan(begin, toml=(folder / "settings.toml").read_text())[1].table == first.table


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed = 0, not 1"),
        ({"weather": "fog"}, "fog"),
        ({"toml": "[ppo]\ngamma = 0.1"}, "ppo.gamma"),
    ],
)
def test_resuming_with_other_settings_is_refused(change, named):
    folder, _ = plan(begin)
    with pytest.raises(AvgymError, match=named):
        plan(resume, folder, **change)
    with pytest.raises(AvgymError, match="No run"):
        plan(resume, **change)


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"agent": "baseline"}, "avgym.evaluate --agent baseline"),
        ({"agent": "pppo"}, "Did you mean 'ppo'"),
        ({"toml": "[ppo]\ngama = 0.9"}, r"mine.toml, \[ppo\].*Did you mean 'gamma'"),
        ({"toml": "ppo = 3"}, "must be a table"),
        ({"toml": "stepp_s = 3"}, "mine.toml.*Did you mean 'step_s'"),
    ],
)
def test_bad_requests_are_refused_before_any_folder_is_made(wrong, named):
    with pytest.raises(AvgymError, match=named):
        plan(begin, **wrong)
    assert not Path("runs").exists()
