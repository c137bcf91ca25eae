import json
from dataclasses import replace
from pathlib import Path

import pytest

from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.evaluate import Options, main
from avgym.evaluation import matrix
from avgym.evaluation.journal import Journal
from avgym.evaluation.scenarios import load_scenarios

MINE = """
[rows]
"Nébel" = { weather = "fog", route_m = 60 }
night = { weather = "night", route_m = 60 }
[columns]
car = { vehicle = "car" }
truck = { vehicle = "truck" }
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AVGYM_JOURNALS", str(tmp_path / "journals"))
    Path("mine.toml").write_text(MINE, "utf-8")


def evaluate(agent="baseline"):
    main(Options(agent=[[agent]], scenarios="mine.toml", episodes=2, json=Path("out.json")))
    return json.loads(Path("out.json").read_text())


@pytest.mark.parametrize("env", ["sim", "carla"])
def test_the_standard_matrix_is_twelve_different_worlds(env):
    worlds = [one.config(None, {"env": env}).env for one in load_scenarios("standard")]
    assert {(getattr(w, env).weather, getattr(w, env).traffic) for w in worlds} == {
        (weather, traffic)
        for weather in ("clear", "rain", "night", "rainy-night")
        for traffic in ("light", "medium", "heavy")
    }
    assert [world.task for world in worlds] == ["traffic"] * 12


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_matrix_reads_the_same_in_another_encoding(encoding):
    clean = load_scenarios("mine.toml")
    Path("mine.toml").write_text(MINE, encoding, newline="\r\n")
    assert load_scenarios("mine.toml") == clean


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("[rows]\na = {wether = 'fog'}", {}, "'a'.*weather"),
        ("[rows]\na = {weather = 'fog'}", {"weather": "rain"}, "Leave out --weather"),
        ("[rows]\na = {env = 'carla'}", {}, "--env"),
        ("[rows.a]\nweather = 'fog'\n[columns.b]\nweather = 'rain'", {}, "both set weather"),
        ("[columns]\na = {}", {}, "rows is missing"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(text, flags, words):
    Path("bad.toml").write_text(text)
    with pytest.raises(AvgymError, match=words):
        load_scenarios("bad.toml")[0].config(None, flags)


def interrupt_after(count, monkeypatch, play=matrix.play_round):
    played = []

    def counted(*arguments):
        if len(played) == count:
            raise KeyboardInterrupt
        played.append(arguments[2])
        return play(*arguments)

    monkeypatch.setattr(matrix, "play_round", counted)
    return played


def test_an_interrupted_matrix_resumes_to_the_same_results(monkeypatch):
    whole = evaluate()
    agent = whole["agents"][0]
    assert list(agent["scenarios"]) == ["Nébel, car", "Nébel, truck", "night, car", "night, truck"]
    assert [row["conditions"]["weather"] for row in agent["episodes"]] == ["fog"] * 4 + [
        "night"
    ] * 4
    returns = [row["return"] for row in agent["episodes"]]
    assert agent["summary"]["return"] == pytest.approx(sum(returns) / 8)
    assert agent["summary"]["distance_km"] == pytest.approx(0.48, abs=0.02)

    interrupt_after(3, monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        evaluate()
    played = interrupt_after(None, monkeypatch)
    assert evaluate() == whole
    assert len(played) == 5
    assert not list(Path("journals").glob("*.jsonl"))


def test_an_edited_agent_starts_afresh(monkeypatch):
    code = "class A:\n    def act(self, seen):\n        return 0, {}\n"
    Path("a.py").write_text(code.format(1))
    interrupt_after(3, monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        evaluate("a.py:A")
    Path("a.py").write_text(code.format(0.5))
    played = interrupt_after(None, monkeypatch)
    evaluate("a.py:A")
    assert len(played) == 8


def test_a_journal_torn_at_any_byte_keeps_its_whole_lines():
    with Journal("job") as journal:
        journal.put("a", [1])
        first = journal.path.stat().st_size
        journal.put("b", {"x": 25})
    whole = journal.path.read_bytes()
    for size in range(first, len(whole)):
        journal.path.write_bytes(whole[:size])
        with Journal("job") as again:
            again.put("c", 3)
        with Journal("job") as again:
            assert [again.get(cell) for cell in "abc"] == [[1], None, 3]


def test_a_resumed_matrix_films_every_scenario_again():
    job, filmed = matrix.Matrix(load_scenarios("mine.toml"), None, {}, False), set()
    with job.journal([]) as journal:
        list(job.play(["baseline"], range(1), journal))
        list(job.play(["baseline"], range(1), journal, lambda env, *_: filmed.add(env)))
    assert len(filmed) == 4


def test_a_route_file_is_an_input_that_no_output_may_replace():
    Path("routes.xml").write_text("<routes/>")
    options = Options([["baseline"]], task="town", routes=Path("routes.xml"))
    with pytest.raises(AvgymError, match=r"routes\.xml"):
        main(replace(options, json=options.routes))
    assert Path("routes.xml").read_text() == "<routes/>"
    assert resolve_settings(task="town", routes="routes.xml").input_files == [
        options.routes.absolute()
    ]
