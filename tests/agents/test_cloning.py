import json
import shutil
import tracemalloc
from contextlib import closing
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from avgym import AvgymError
from avgym.core.agent import Observation
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.runs.checkpoint import read_checkpoint
from avgym.data.steps import Header
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.evaluation.demonstration import demonstrate
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play
from avgym.training.learner import Job
from avgym_agents.imitation.cloning import Cloning, CloningSettings
from avgym_agents.imitation.dagger import DAgger, DAggerSettings
from avgym_agents.imitation.dataset import Dataset, Sample
from avgym_agents.imitation.demos import is_held_out, open_demos, samples_in
from avgym_agents.policy.policy import read_policy
from experiments.drivers import Hugger
from tests.agents.test_ppo import finish, observations, start
from tests.commands import refusal, succeed

SHORT = resolve_settings(weather="clear", route_m=200)


def record(folder, agent, steps):
    with closing(Recorder(folder, Header.of(SHORT))) as recorder:
        demonstrate(make_env(SHORT), Driver("stand-in", agent), recorder, steps, 0)
    return folder


def rewrite(demos, folder, change=lambda place, step: step, steps=150, **header):
    (take,) = open_recording(demos)
    with closing(Recorder(folder, take.header.model_copy(update=header))) as recorder:
        for place in range(steps):
            recorder.add(take[place].picture, change(place, take[place].step))
    return folder


def clone(demos, steps=150_000, settings=SHORT, **table):
    return Cloning(CloningSettings(demos=[demos], **table)).start(Job(settings, 0, steps))


def completion(policy):
    env = make_env(SHORT)
    return np.mean([play(env, Driver("student", policy), seed)["completion"] for seed in range(5)])


@pytest.fixture(scope="module")
def demos(tmp_path_factory):
    return record(tmp_path_factory.mktemp("demos"), Hugger(), 1800)


@pytest.fixture(scope="module")
def cloned(demos, tmp_path_factory):
    run = tmp_path_factory.mktemp("runs") / "clone"
    done = succeed("train", "--demos", demos, "--out", run, "--steps", 200_000, "--episodes", 0)
    assert "for always giving the mean" in done.stdout
    return run


def test_a_clone_keeps_its_drivers_speed_and_place(cloned):
    env, infos = (
        make_env(resolve_settings(weather="clear", bend_radius_m=(500, 600), route_m=400)),
        [],
    )
    driver = Driver("clone", read_policy(cloned, SHORT))
    for seed in range(4):
        assert play(env, driver, seed, lambda *step: infos.append(step[-1]))["completion"] == 1
    assert np.median([info["speed_mps"] for info in infos]) * 3.6 == pytest.approx(40, abs=2)
    assert np.median([info["offset_m"] for info in infos]) == pytest.approx(-0.5, abs=0.15)
    found = json.loads((cloned / "validation.json").read_text())
    assert found["steer_rmse"] < found["steer_rmse_of_the_mean"] / 2


def test_a_clone_cannot_copy_its_own_last_action(cloned):
    policy = read_policy(cloned, SHORT)
    past = np.array([entry.name.startswith("past_") for entry in policy.entries])
    one, other = (np.where(past, value, 0.3).astype(np.float32) for value in (-1, 1))
    assert np.array_equal(*(policy.act(Observation(policy.entries, row)) for row in (one, other)))


def test_it_stops_early(demos, tmp_path):
    assert finish(clone(rewrite(demos, tmp_path), steps=10**7, patience=1)).steps < 10**6


def test_a_frame_is_answered_a_reaction_later_and_never_from_the_next_stretch(demos, tmp_path):
    def numbered(place, step):
        return replace(step, pedal=place / 100, first=place == 5)

    (take,) = open_recording(rewrite(demos, tmp_path, numbered, 10))
    pedals = [round(100 * action[1]) for _, action, *_ in samples_in(take, SHORT, 0.2)]
    assert pedals == [2, 3, 4, 7, 8, 9]


def test_a_clone_of_a_flawless_driver_steers_back_to_their_line(cloned):
    policy = read_policy(cloned, SHORT)
    aside = np.array(
        [e.name.startswith(("lane_offset", "lane_centre")) / e.scale for e in policy.entries]
    )
    left, right = (Observation(policy.entries, policy.mean + m * aside) for m in (0.5, -0.5))
    assert policy.act(left)[0] - policy.act(right)[0] > 0.08


@pytest.mark.parametrize("total", [100, 500, 6000, 6137])
def test_held_out_steps_come_in_stretches_that_no_training_step_touches(total):
    uses = [is_held_out(place, total) for place in range(total)]
    held, dataset = (np.flatnonzero([use is kind for use in uses]) for kind in (True, False))
    assert len(held) / total == pytest.approx(0.2, abs=0.02)
    assert np.abs(held[:, None] - dataset).min() > 5
    assert min(map(len, np.split(held, np.flatnonzero(np.diff(held) > 1) + 1))) >= 20


def test_rare_bends_get_more_weight_than_their_number(tmp_path):
    entries = make_env(SHORT).entries
    bend = np.array([entry.name == "lane_curvature_near" for entry in entries], np.float32)
    with closing(Dataset(entries, False, tmp_path)) as dataset:
        for place in range(300):
            dataset.add(Sample(bend * (place % 4 == 0), np.zeros(2), None))
        rows = np.concatenate(list(dataset.in_order()))
        for balance, share in ((0, 0.25), (1, 0.5)):
            weights = dataset.weights(balance)[rows["grade"]]
            assert weights[::4].sum() / len(rows) == pytest.approx(share)


def test_ten_times_the_recording_takes_little_more_memory(demos, tmp_path):
    settings, peaks = SHORT.model_copy(update={"image": True}), []
    small, large = (rewrite(demos, tmp_path / str(count), steps=count) for count in (100, 1000))
    for folder in (small, small, large):
        tracemalloc.start()
        training = clone(folder, settings=settings)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        training.close()
    assert peaks[2] < 2 * peaks[1]


def test_where_a_person_took_over_only_they_teach(demos, tmp_path):
    def steered(place, step):
        return replace(step, steer_by="human") if place >= 100 else step

    (take,) = open_recording(rewrite(demos, tmp_path, steered))
    known = np.isfinite([action for _, action, *_ in samples_in(take, SHORT, 0.0)])
    assert known.tolist() == [[False, False]] * 100 + [[True, False]] * 50


def test_an_image_clone_drives_in_numpy_as_it_learned_in_torch(demos, tmp_path):
    settings = SHORT.model_copy(update={"image": True})
    with closing(clone(rewrite(demos, tmp_path / "few"), settings=settings)) as training:
        student = training.student
        student.fit(20, 1.0)
        rows, policy = next(student.held_out.in_order()), student.network.policy()
        expected = student.network.eval()(rows).detach().numpy().clip(-1, 1)
        training.write_policy(tmp_path)
    predicted = [
        policy.act(Observation(student.entries, row["seen"], row["image"])) for row in rows
    ]
    assert np.array(predicted) == pytest.approx(expected, abs=1e-4)
    dark = policy.act(Observation(student.entries, rows[0]["seen"], 0 * rows[0]["image"]))
    assert not np.allclose(dark, predicted[0], atol=1e-4)
    assert read_policy(tmp_path, SHORT).needs_image
    with pytest.raises(AvgymError, match="without --image"):
        start(init=tmp_path)


def test_a_recording_without_speed_is_cloned_but_not_mixed_with_others(demos, tmp_path):
    def speedless(place, step):
        return replace(step, speed_mps=np.nan)

    imported = rewrite(demos, tmp_path, speedless, source="donkey", steering=None)
    training = finish(clone(imported, steps=5000))
    assert all(np.isfinite(tensor).all() for tensor in training.state().values())
    with pytest.raises(AvgymError, match="one source"):
        open_demos([demos, imported])


def test_dagger_learns_to_drive_from_the_baseline_alone():
    settings = DAggerSettings(round_steps=700, round_updates=200)
    training = finish(DAgger(settings).start(Job(SHORT, 0, 2800)))
    assert completion(training.student.network.policy()) == 1


def test_dagger_keeps_and_learns_a_persons_take_overs(demos, tmp_path, monkeypatch):
    def drive(env, driver, recorder, *, steps, record_agent):
        (take,) = open_recording(demos)
        for place in range(40):
            recorder.add(take[place].picture, replace(take[place].step, steer_by="human"))
        return record_agent is False

    monkeypatch.setattr("avgym.view.cockpit.session.drive", drive)
    table = {"teacher": "human", "round_steps": 100, "round_updates": 5, "reaction_s": 0}
    learner = DAgger(DAggerSettings(demos=[rewrite(demos, tmp_path / "few")], **table))
    training = learner.start(Job(SHORT, 0, 200, folder=tmp_path))
    before = len(training.student.dataset)
    assert len(finish(training).student.dataset) == before + 80
    assert sum(map(len, open_recording(tmp_path / "corrections"))) == 80


def test_ppo_leaves_a_clone_alone_until_it_has_a_critic_and_then_moves_gently(cloned):
    parent = read_policy(cloned, SHORT)
    training = start(steps=4096, init=cloned, learning_rate=5e-4, critic_rollouts=2)

    def moved():
        rows = [Observation(training.entries, row / 3) for row in observations(training)]
        return max(abs(training.policy().act(row) - parent.act(row))[0] for row in rows)

    with closing(training):
        critic = training.policy().critic[0].weight
        for _ in range(2):
            training.advance(Event())
        assert moved() < 1e-5
        assert not np.array_equal(critic, training.policy().critic[0].weight)
        training.advance(Event())
        assert 0 < moved() < 0.05


def test_a_clone_resumes_from_its_best(cloned, demos, tmp_path):
    run = shutil.copytree(cloned, tmp_path / "run")
    before = json.loads((run / "validation.json").read_text())
    job = Job(SHORT, 0, 201_000, checkpoint=read_checkpoint(run), folder=run)
    finish(Cloning(CloningSettings(demos=[demos])).start(job)).write_policy(run)
    after = json.loads((run / "validation.json").read_text())
    assert after["steer_rmse"] < 1.2 * before["steer_rmse"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--agent", "bc"), "--demos DIR"),
        (("--demos", "nowhere"), "does not exist"),
        (("--agent", "ppo", "--demos", "."), "no use for --demos"),
    ],
)
def test_bad_requests_are_refused_and_leave_nothing(tmp_path, flags, words):
    assert words in refusal("train", *flags, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
