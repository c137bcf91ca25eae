"""The time to grab a 1024×768 window, beside `mss` in the same run, on a private Xvfb.

Run it as `python -m experiments.capture_speed`. The ways of grabbing take turns, call by call, so
that a busy machine slows them alike.
"""

import itertools
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial

import cv2
import mss
import numpy as np
import tyro

from avgym.backends.desktop import system
from avgym.backends.realtime.capture import capture_window, shrink
from avgym.core.types import Floats, Image, size_of
from tests.display import virtual_display
from tests.windows import PlainWindow

TITLE = "Capture speed"
WIDTH_PX, HEIGHT_PX = 1024, 768
FRAMES_PER_S = 60
CALLS = 1000
WARM_UP_CALLS = 20

Work = Mapping[str, Callable[[], object]]


@contextmanager
def moving_window(frames: Sequence[Image], title: str = TITLE) -> Iterator[PlainWindow]:
    """A window at the top left of DISPLAY that shows these frames in a loop, in real time."""
    done = threading.Event()
    with closing(PlainWindow(title, size_of(frames[0]))) as window:
        # Kept in the server, they cost this process almost nothing to show.
        stored = [window.store(np.asarray(cv2.cvtColor(f, cv2.COLOR_RGB2BGRA))) for f in frames]
        window.present(stored[0], *size_of(frames[0]))

        def play() -> None:
            for pixmap in itertools.cycle(stored):
                if done.wait(1 / FRAMES_PER_S):
                    return
                window.present(pixmap, *size_of(frames[0]))

        player = threading.Thread(target=play)
        player.start()
        try:
            yield window
        finally:
            done.set()
            player.join()


def measure(work: Work, calls: int = CALLS, pause_s: float = 0.0) -> dict[str, Floats]:
    """How many milliseconds each call took. The order is shuffled, as each warms the caches."""
    times_ms: dict[str, list[float]] = {name: [] for name in work}
    rng = np.random.default_rng(0)
    for _ in range(WARM_UP_CALLS + calls):
        for name in rng.permutation(list(work)):
            time.sleep(pause_s)
            start_s = time.perf_counter()
            work[name]()
            times_ms[name].append(1000 * (time.perf_counter() - start_s))
    return {name: np.array(times[WARM_UP_CALLS:]) for name, times in times_ms.items()}


def report(times_ms: Mapping[str, Floats]) -> None:
    for name, times in times_ms.items():
        median, worst = np.percentile(times, [50, 99])
        print(f"{name:<34} median {median:5.2f} ms   99th percentile {worst:5.2f} ms")


def measure_grabs(title: str = TITLE) -> dict[str, Floats]:
    area = {"left": 0, "top": 0, "width": WIDTH_PX, "height": HEIGHT_PX}
    with (
        closing(system.desktop().find_window(title)) as window,
        closing(capture_window(title, 320)) as capture,
        mss.MSS() as peer,
    ):
        return measure(
            {
                "grab": window.grab,
                f"mss {mss.__version__}": lambda: np.asarray(peer.grab(area)),
                "grab and shrink, on the thread": lambda: capture.fresh(1.0),
            }
        )


def measure_shrinking() -> dict[str, Floats]:
    rng = np.random.default_rng(0)
    work = {}
    for (width, height), width_px in itertools.product([(1024, 768), (1920, 1080)], [320, 640]):
        pixels = rng.integers(0, 256, (height, width, 4), np.uint8)
        work[f"shrink {width}×{height} to {width_px}"] = partial(shrink, pixels, width_px)
    return measure(work, CALLS // 5)


def main() -> None:
    noise = np.random.default_rng(0).integers(0, 256, (HEIGHT_PX, WIDTH_PX, 3), np.uint8)
    with virtual_display() as name:
        os.environ["DISPLAY"] = name
        with moving_window([np.roll(noise, 8 * step, axis=0) for step in range(8)]):
            grabs = measure_grabs()
    report(grabs | measure_shrinking())
    ours, peer, _ = (np.median(times) for times in grabs.values())
    print(f"The grab takes {ours / peer:.2f} times as long as mss.")
    if ours > peer:
        raise SystemExit("The grab is slower than mss.")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
