from pathlib import Path
from types import SimpleNamespace

import pytest

from avgym import train
from avgym.data.runs.checkpoint import saved_steps
from avgym.errors import AvgymError
from avgym.training.sweep import Run, across_seeds, seeds_in
from avgym.view import learning

SMALL = "[ppo]\nn_envs = 2\nn_steps = 16\nbatch_size = 32\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.toml").write_text(SMALL)


def trained(**options):
    train.main(
        train.Options(**{"config": Path("small.toml"), "steps": 64, "episodes": 0} | options)
    )


def test_a_sweep_that_fails_midway_resumes_without_flags_to_the_runs_of_single_commands(
    monkeypatch,
):
    def failing(console, folder, plan, again, learn=learning.learn_here):
        if plan.record.seed == 7:
            raise AvgymError("The disk is full.")
        learn(console, folder, plan, again)

    with monkeypatch.context() as patch, pytest.raises(AvgymError, match="disk is full"):
        patch.setattr(learning, "learn_here", failing)
        trained(seeds=(2, 7, 10))
    sweep = Path("runs/ppo-sweep-1")
    assert [saved_steps(sweep / f"seed-{seed}") for seed in seeds_in(sweep)] == [64, 0, 0]
    trained(out=sweep, resume=True, config=None, steps=None)
    trained(seed=10, out=Path("single"))
    policies = (folder / "policy.safetensors" for folder in (sweep / "seed-10", Path("single")))
    assert len({policy.read_bytes() for policy in policies}) == 1
    trained(seeds=(7,), resume=True, steps=96)
    assert [saved_steps(sweep / f"seed-{seed}") for seed in (2, 7)] == [64, 96]


def test_the_advice_after_an_interrupted_extension_extends_the_other_seeds_too():
    options = train.Options(seeds=(1, 2), steps=900, resume=True, send=(Path("a b"),))
    advice = train._again(options, Path("sweep"), is_sweep=True)
    assert advice.endswith("--out sweep --resume --seeds 1 2 --steps 900 --send 'a b'")


def test_intervals_across_seeds_are_students_and_keep_to_what_a_figure_can_be():
    runs = [Run(Path(), SimpleNamespace(record=SimpleNamespace(seed=seed))) for seed in (0, 1)]
    summaries = {"completion": 0.7, "return": -1.0}, {"completion": 0.9, "return": 1.0}
    sweep = across_seeds(runs, [{"agents": [{"summary": one}] * 2} for one in summaries])
    assert sweep["intervals"] == {"completion": (0, 1), "return": pytest.approx((-12.706, 12.706))}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": ()}, "1 to 200 numbers"),
        ({"seeds": (1, 2, 1)}, "has 1 twice"),
        ({"seeds": (0, -1)}, "cannot have -1"),
        ({"seeds": (1,), "seed": 2}, "Leave out --seed"),
        ({"seeds": (1,), "resume": True}, "No sweep in runs/"),
        ({"seeds": (1, 2), "agent": "bc", "config": None}, "bc learns from recordings"),
    ],
)
def test_bad_sweeps_are_refused_and_leave_nothing(options, words):
    with pytest.raises(AvgymError, match=words):
        trained(**options)
    assert list(Path().iterdir()) == [Path("small.toml")]
