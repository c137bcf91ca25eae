import hashlib
import json
import re

import pytest

from avgym import AvgymError, evaluate
from avgym.core.settings import read_preset
from avgym.evaluation.scenarios import load_scenarios

REVISIONS = {"0.1": "d0b553a96661", "0.2": "8ccc5c230b45", "1.0": "f690da34a64f"}


def test_the_benchmark_changes_only_with_its_revision():
    table = read_preset("scenarios", "benchmark")
    digest = hashlib.sha256(json.dumps(table).encode()).hexdigest()[:12]
    assert REVISIONS[table["revision"]] == digest


def test_each_part_can_be_chosen_and_every_scenario_resolves():
    parts = [load_scenarios(f"benchmark:{part}") for part in ("easy", "hard", "unseen", "rural")]
    assert [one for part in parts for one in part] == load_scenarios("benchmark")
    configs = [one.config(None, {}).env for part in parts for one in part]
    assert len({env.model_dump_json() for env in configs}) == len(configs)
    assert {env.reward_form for env in configs} == {"product"}
    with pytest.raises(AvgymError, match="Did you mean 'hard'"):
        load_scenarios("benchmark:hrad")


def test_the_table_has_a_return_for_each_row_and_part_and_no_interval_from_two(tmp_path, capsys):
    (config := tmp_path / "short.toml").write_text("sim.route_m = 40")
    options = {"scenarios": "benchmark:easy", "episodes": 2, "json": tmp_path / "out.json"}
    evaluate.main(evaluate.Options([["baseline"]], config=config, **options))
    said, results = capsys.readouterr().out, json.loads(options["json"].read_text())
    (agent,) = results["agents"]
    returns = {name: one["summary"]["return"] for name, one in agent["scenarios"].items()}
    returns["easy"] = sum(returns.values()) / 2
    assert agent["parts"]["easy"]["summary"]["return"] == pytest.approx(returns["easy"])
    for name, value in returns.items():
        assert re.search(rf"{name} +1\.00 +{value:.0f}\b", said)
    assert "[" not in said and "revision 1.0" in said
