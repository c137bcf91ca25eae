"""Settings and drivers as plain data for a worker, with the files that they read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from avgym._io import plugins
from avgym.backends.world import world_names
from avgym.cluster.dependencies import files_used_by
from avgym.cluster.file_transfer import files_in
from avgym.core.settings import Table
from avgym.data.runs import run
from avgym.envs.settings import Settings
from avgym.errors import AvgymError
from avgym.evaluation.config import Config, settings_model
from avgym.evaluation.drivers import SB3_SUFFIX, Driver, load_driver
from avgym.perception.objects import darknet
from avgym.perception.objects.names import USUAL_FILES

Spec = str | tuple[Path, str]
"""A name, or a path and the text that follows it."""
_ABOUT_A_RUN = (run.LOGS_FOLDER, run.PRETRAINING_FOLDER, run.EVALUATION_FILE, run.REPORT_FILE)


class Packer:
    """Whatever it packs, it adds to `files` what a worker needs for that."""

    def __init__(self) -> None:
        self.files: set[Path] = set()

    def config(self, config: Config) -> Table:
        """Presets, the user's TOML and saved calibrations are already part of it."""
        env = config.env.model_dump(exclude_none=True)
        env["detectors"] = [self._plugin(spec) for spec in config.env.detectors]
        env["task"] = self._plugin(config.env.task)
        # Each core has a job of its own.
        env["objects"].setdefault("threads", 1)
        agents = {name: self._agents_table(name, table) for name, table in config.agents.items()}
        # Other worlds' tables name such folders as a game's own and /dev/shm.
        unused = set(world_names()) - {config.env.env}
        self.files.update(_paths_in([env[key] for key in env.keys() - unused]))
        if config.env.model:
            self.model(config.env.model)
        return {"env": env, "agents": agents}

    def drivers(self, drivers: Iterable[Driver]) -> list[tuple[str, Spec]]:
        return [
            (one.name, (self.run(one.run), "") if one.run else self._plugin(one.name))
            for one in drivers
        ]

    def run(self, folder: Path) -> Path:
        self.files.update(learned_files(folder))
        return folder.absolute()

    def model(self, path: Path) -> Path:
        """With its other half, its class names, and the weights that ONNX may keep outside."""
        halves = [path]
        # Loading it says what is wrong.
        with suppress(AvgymError, OSError):
            halves += darknet.pair_of(path) if path.suffix.lower() in darknet.SUFFIXES else ()
        names = [f"{half.stem}.{end}" for half in halves for end in ("names", "txt")]
        names += [*USUAL_FILES, f"{path.name}.data", f"{path.name}_data"]
        self.files.update(halves, (path.parent / name for name in names))
        return path.absolute()

    def _plugin(self, spec: str) -> Spec:
        file, _, name = spec.rpartition(":")
        if spec.lower().endswith(SB3_SUFFIX):
            self.files.add(Path(spec))
            return Path(spec), ""
        if not (file and plugins.names_a_file(spec)):
            return spec
        # It imports from beside the file that a link leads to.
        path = Path(file).resolve() if Path(file).is_symlink() else Path(file)
        if path not in self.files:
            self.files |= files_used_by(path)
        return path, f":{name}"

    def _agents_table(self, name: str, table: Table) -> Table:
        model = settings_model(plugins.load("agents", name))
        table = model.parse(table).model_dump(exclude_none=True) if model else dict(table)
        self.files.update(_paths_in(table))
        if isinstance(teacher := table.get("teacher"), str):
            folder = run.folder_of(Path(teacher))
            if run.is_run(folder) and teacher not in plugins.installed("agents"):
                table["teacher"] = (self.run(folder), "")
        return table


def learned_files(folder: Path) -> list[Path]:
    """A run's files, without those that only tell about it."""
    return [
        file
        for file in files_in(folder)
        if file.relative_to(folder).parts[0] not in _ABOUT_A_RUN and file.suffix != ".mp4"
    ]


def unpack_config(packed: Table) -> Config:
    env = packed["env"] | {"detectors": list(map(_spec, packed["env"]["detectors"]))}
    env["task"] = _spec(env["task"])
    agents = {
        name: table | ({"teacher": _spec(table["teacher"])} if "teacher" in table else {})
        for name, table in packed["agents"].items()
    }
    return Config(Settings.parse(env), agents)


def unpack_drivers(packed: Iterable[tuple[str, Spec]], config: Config) -> list[Driver]:
    return [load_driver(_spec(spec), config)._replace(name=name) for name, spec in packed]


def _spec(packed: Spec) -> str:
    return packed if isinstance(packed, str) else f"{packed[0]}{packed[1]}"


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(part)
