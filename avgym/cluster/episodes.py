"""Episodes as jobs: the rounds of an evaluation, and the drives of a recording."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from threading import Event
from typing import Any

import safetensors.numpy

from avgym.cluster.jobs import Answer, Cluster
from avgym.cluster.runner import Line
from avgym.cluster.serialization import Packer, unpack_config, unpack_drivers
from avgym.core.settings import Table
from avgym.data.recorder import as_stored
from avgym.data.steps import Step
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import Config
from avgym.evaluation.demonstration import Shown, drive_episode, roads_from
from avgym.evaluation.drivers import Driver, settings_for
from avgym.evaluation.episode import Row
from avgym.evaluation.rounds import play_round

_kept: list[tuple[Table, DrivingEnv, list[Driver]]] = []
"""A runner's last scene, which its next job most likely wants too."""


def spread_rounds(
    cluster: Cluster,
    drivers: Sequence[Driver],
    traced: bool,
    wanted: Sequence[tuple[Config, Sequence[int]]],
    keep: Callable[[int, list[Row]], None] = lambda place, rows: None,
) -> Iterator[list[Row]]:
    """A round for each seed of each config, in order. `keep` gets each as soon as it is done."""
    packer = Packer()
    who = packer.drivers(drivers)
    scenes = [({"config": packer.config(config), "who": who}, seeds) for config, seeds in wanted]
    orders = ((scene, seed, traced) for scene, seeds in scenes for seed in seeds)

    def arrived(place: int, answer: Answer) -> None:
        if not answer.error:
            keep(place, answer.items[0])

    answers = cluster.map(_round, orders, packer.files, arrived=arrived)
    return (rows for answer in answers for rows in answer.replay())


def spread_drives(
    cluster: Cluster,
    config: Config,
    driver: Driver,
    steps: int,
    seed: int,
    boxes: bool,
    stop: Event,
) -> Iterator[Iterator[Shown]]:
    """The episodes that `demonstrate` would drive, until `stop`. None goes on beyond `steps`."""
    packer = Packer()
    scene = {"config": packer.config(config), "who": packer.drivers([driver])}
    orders = ((scene, road, boxes, steps) for road in roads_from(seed))
    cluster.stop_with(stop)
    for answer in cluster.map(_drive, orders, packer.files, ahead=2):
        yield (
            Shown(picture, step and Step(**step), safetensors.numpy.load(arrays), elapsed_s)
            for picture, step, arrays, elapsed_s in answer.replay()
        )


def _round(order: Any, _line: Line) -> Iterator[list[Row]]:
    scene, seed, traced = order
    yield play_round(*_set_up(scene), seed, None, traced)


def _drive(order: Any, line: Line) -> Iterator[Any]:
    scene, seed, boxes, steps = order
    env, (driver,) = _set_up(scene)
    for shown in itertools.islice(drive_episode(env, driver, seed, boxes), steps):
        if line.stop.is_set():
            return
        step = shown.step and {key.name: getattr(shown.step, key.name) for key in fields(Step)}
        yield as_stored(shown.frame), step, safetensors.numpy.save(shown.arrays), shown.elapsed_s


def _set_up(scene: Table) -> tuple[DrivingEnv, list[Driver]]:
    if _kept and _kept[0][0] != scene:
        _kept.pop()[1].close()
    if not _kept:
        config = unpack_config(scene["config"])
        drivers = unpack_drivers(scene["who"], config)
        _kept.append((scene, make_env(settings_for(drivers, config.env)), drivers))
    return _kept[0][1:]
