"""One sitting at the window."""

from avgym.data.recorder import Recorder
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver


def drive(
    env: DrivingEnv,
    driver: Driver | None = None,
    recorder: Recorder | None = None,
    *,
    steps: int | None = None,
    seed: int | None = None,
    record_agent: bool = True,
) -> bool:
    """Open the window until the person quits (False) or `steps` have been driven (True)."""
    raise NotImplementedError
