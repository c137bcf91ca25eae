"""Episodes as jobs: the rounds of an evaluation, and the drives of a recording."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from threading import Event
from typing import Any

import safetensors.numpy

from avgym.cluster.jobs import Cluster, Result
from avgym.cluster.runner import JobContext
from avgym.cluster.serialization import Packer, unpack_config, unpack_drivers
from avgym.core.settings import Table
from avgym.data.recorder import as_stored
from avgym.data.steps import Step
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import Config
from avgym.evaluation.demonstration import RecordedStep, drive_episode, training_seeds
from avgym.evaluation.drivers import Driver, settings_for
from avgym.evaluation.episode import Row
from avgym.evaluation.rounds import play_round

_cached: list[tuple[Table, DrivingEnv, list[Driver]]] = []
"""A runner's last setup, which its next job most likely wants too."""


def spread_rounds(
    cluster: Cluster,
    drivers: Sequence[Driver],
    traced: bool,
    wanted: Sequence[tuple[Config, Sequence[int]]],
    keep: Callable[[int, list[Row]], None] = lambda place, rows: None,
) -> Iterator[list[Row]]:
    """A round for each seed of each config, in order. `keep` gets each as soon as it is done."""
    packer = Packer()
    agents = packer.drivers(drivers)
    setups = [
        ({"config": packer.config(config), "agents": agents}, seeds) for config, seeds in wanted
    ]
    requests = ((setup, seed, traced) for setup, seeds in setups for seed in seeds)

    def arrived(place: int, result: Result) -> None:
        if not result.error:
            keep(place, result.items[0])

    results = cluster.map(_round, requests, packer.files, arrived=arrived)
    return (rows for result in results for rows in result.replay())


def spread_drives(
    cluster: Cluster,
    config: Config,
    driver: Driver,
    steps: int,
    seed: int,
    boxes: bool,
    stop: Event,
) -> Iterator[Iterator[RecordedStep]]:
    """The episodes that `demonstrate` would drive, until `stop`. None goes on beyond `steps`."""
    packer = Packer()
    setup = {"config": packer.config(config), "agents": packer.drivers([driver])}
    requests = ((setup, road, boxes, steps) for road in training_seeds(seed))
    cluster.stop_with(stop)
    for result in cluster.map(_drive, requests, packer.files, ahead=2):
        yield (
            RecordedStep(picture, step and Step(**step), safetensors.numpy.load(arrays), elapsed_s)
            for picture, step, arrays, elapsed_s in result.replay()
        )


def _round(request: Any, _context: JobContext) -> Iterator[list[Row]]:
    setup, seed, traced = request
    yield play_round(*_env_and_drivers(setup), seed, None, traced)


def _drive(request: Any, context: JobContext) -> Iterator[Any]:
    setup, seed, boxes, steps = request
    env, (driver,) = _env_and_drivers(setup)
    for recorded in itertools.islice(drive_episode(env, driver, seed, boxes), steps):
        if context.stop.is_set():
            return
        step = recorded.step and {
            key.name: getattr(recorded.step, key.name) for key in fields(Step)
        }
        yield (
            as_stored(recorded.frame),
            step,
            safetensors.numpy.save(recorded.arrays),
            recorded.elapsed_s,
        )


def _env_and_drivers(setup: Table) -> tuple[DrivingEnv, list[Driver]]:
    if _cached and _cached[0][0] != setup:
        _cached.pop()[1].close()
    if not _cached:
        config = unpack_config(setup["config"])
        drivers = unpack_drivers(setup["agents"], config)
        _cached.append((setup, make_env(settings_for(drivers, config.env)), drivers))
    return _cached[0][1:]
