"""A round: every driver takes a turn at one episode."""

from collections.abc import Sequence
from typing import Any

from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import Row, Watcher, play


def play_round(
    env: DrivingEnv,
    drivers: Sequence[Driver],
    seed: int,
    watch: Watcher | None = None,
    traced: bool = False,
) -> list[Row]:
    """`traced` adds to each row what a report draws."""
    turn = _play_traced if traced else play
    return [turn(env, driver, seed, watch) for driver in drivers]


def _play_traced(env: DrivingEnv, driver: Driver, seed: int, watch: Watcher | None) -> Row:
    from avgym.evaluation.trace import Tracer

    tracer = Tracer()

    def both(*step: Any) -> None:
        tracer(*step)
        if watch:
            watch(*step)

    row = play(env, driver, seed, both)
    return row | {"trace": tracer.result(row)}
