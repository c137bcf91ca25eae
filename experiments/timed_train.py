"""`python -m avgym.train`, which ends with a line of the CPU seconds that it spent in the env."""

import atexit
import runpy
import time
from collections.abc import Callable
from typing import Any

from avgym.envs.vector.compiled import CompiledVectorEnv

spent_s = 0.0


def timed(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        global spent_s
        start_s = time.process_time()
        result = method(*arguments, **options)
        spent_s += time.process_time() - start_s
        return result

    return call


if __name__ == "__main__":
    for name in ("reset", "step"):
        setattr(CompiledVectorEnv, name, timed(getattr(CompiledVectorEnv, name)))
    atexit.register(lambda: print(spent_s))
    runpy.run_module("avgym.train", run_name="__main__")
