"""Agents drive every scenario of a matrix, and pick up where an interrupted run left off."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from avgym.envs.make import make_env
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import Driver, load_driver, settings_for
from avgym.evaluation.episode import Row, Watcher
from avgym.evaluation.journal import Journal, file_key
from avgym.evaluation.rounds import play_round
from avgym.evaluation.scenarios import Scenario

Spread = Callable[
    [Sequence[tuple[Config, Sequence[int]]], Callable[[int, list[Row]], None]], Iterator[list[Row]]
]
"""Yields a round for each seed of each config, after it has told the callback its place."""


class Matrix:
    def __init__(
        self,
        scenarios: Sequence[Scenario],
        config_path: Path | None,
        flags: Mapping[str, Any],
        traced: bool,
    ) -> None:
        self.scenarios, self.traced = scenarios, traced
        self.configs = [scenario.config(config_path, flags) for scenario in scenarios]

    def journal(self, drivers: Sequence[Driver]) -> Journal:
        """A changed agent, setting or map makes it another job."""
        files = [path for driver in drivers for path in (driver.file, driver.run) if path]
        files += (path for one in self.configs for path in one.env.input_files)
        return Journal(
            {
                "agents": [driver.name for driver in drivers],
                "files": [file_key(path) for path in files],
                "names": [scenario.name for scenario in self.scenarios],
                "configs": [(c.env.model_dump(mode="json"), c.agents) for c in self.configs],
                "traced": self.traced,
            }
        )

    def play(
        self,
        names: Sequence[str],
        seeds: range,
        journal: Journal,
        film: Watcher | None = None,
        spread: Spread | None = None,
    ) -> Iterator[list[Row]]:
        """One round for each scenario and seed. `film` watches the first of each scenario.

        `spread` has those that are not filmed driven elsewhere.
        """
        unfilmed = (seeds[1:] if film else seeds) if spread else ()
        sent = [[s for s in unfilmed if not journal.get(_cell(one, s))] for one in self.scenarios]
        places = [(one, s) for one, own in zip(self.scenarios, sent, strict=True) for s in own]

        def keep(scenario: Scenario, seed: int, rows: list[Row]) -> None:
            journal.put(_cell(scenario, seed), [{"scenario": scenario.name} | row for row in rows])

        coming: Iterator[list[Row]] = iter(())
        if spread:
            wanted = list(zip(self.configs, sent, strict=True))
            coming = spread(wanted, lambda place, rows: keep(*places[place], rows))
        for scenario, config, away in zip(
            self.scenarios, self.configs, map(set, sent), strict=True
        ):
            with ExitStack() as stack:
                env = None
                for seed in seeds:
                    if seed in away:
                        next(coming)
                    elif (film and seed == seeds[0]) or not journal.get(_cell(scenario, seed)):
                        if env is None:
                            drivers = [load_driver(name, config) for name in names]
                            env = make_env(settings_for(drivers, config.env))
                            stack.callback(env.close)
                        watch = film if seed == seeds[0] else None
                        keep(scenario, seed, play_round(env, drivers, seed, watch, self.traced))
                    yield journal.get(_cell(scenario, seed))


def _cell(scenario: Scenario, seed: int) -> str:
    return f"{scenario.name}/{seed}"
