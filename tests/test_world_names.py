import pytest

from tests.world_names import lines_naming


@pytest.mark.parametrize(
    "code", ['env == "sim"', 'env in ("ets2", "sim")', "env != SIMULATOR", 'AT_HOME = {"sim": 1}']
)
def test_the_lint_finds_a_worlds_name(code):
    assert lines_naming(f"x = 1\n{code}", ["sim", "ets2"]) == [2]


def test_the_lint_allows_asking_the_world():
    assert not lines_naming('if world.is_simulator: say("Use --env sim")', ["sim"])
