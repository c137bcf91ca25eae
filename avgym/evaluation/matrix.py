"""Agents drive every scenario of a matrix, and pick up where an interrupted run left off."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from avgym.envs.make import make_env
from avgym.evaluation.drivers import Driver, load_driver, settings_for
from avgym.evaluation.episode import Row, Watcher
from avgym.evaluation.journal import Journal, file_key
from avgym.evaluation.rounds import play_round
from avgym.evaluation.scenarios import Scenario


class Matrix:
    def __init__(
        self,
        scenarios: Sequence[Scenario],
        config_path: Path | None,
        flags: Mapping[str, Any],
        traced: bool,
    ) -> None:
        self.scenarios, self._traced = scenarios, traced
        self.configs = [scenario.config(config_path, flags) for scenario in scenarios]

    def journal(self, drivers: Sequence[Driver]) -> Journal:
        """A changed agent, setting or map makes it another job."""
        files = [path for driver in drivers for path in (driver.file, driver.run) if path]
        files += filter(None, (config.env.sim.road for config in self.configs))
        return Journal(
            {
                "agents": [driver.name for driver in drivers],
                "files": [file_key(path) for path in files],
                "names": [scenario.name for scenario in self.scenarios],
                "configs": [(c.env.model_dump(mode="json"), c.agents) for c in self.configs],
                "traced": self._traced,
            }
        )

    def play(
        self, names: Sequence[str], seeds: range, journal: Journal, film: Watcher | None = None
    ) -> Iterator[list[Row]]:
        """One round for each scenario and seed. `film` watches the first of each scenario."""
        for scenario, config in zip(self.scenarios, self.configs, strict=True):
            cells = {seed: f"{scenario.name}/{seed}" for seed in seeds}
            if all(map(journal.get, cells.values())):
                yield from map(journal.get, cells.values())
                continue
            drivers = [load_driver(name, config) for name in names]
            with closing(make_env(settings_for(drivers, config.env))) as env:
                for seed, cell in cells.items():
                    if not journal.get(cell):
                        watch = film if seed == seeds[0] else None
                        rows = play_round(env, drivers, seed, watch, self._traced)
                        journal.put(cell, [{"scenario": scenario.name} | row for row in rows])
                    yield journal.get(cell)
