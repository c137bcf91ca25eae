"""The time that each detector takes on real frames at 1024×768, on one core.

Give it a folder of pictures and their camera file. Each picture is shown ten times in a row, as a
video would show it. OpenCV's Canny and Hough on the whole frame run beside them, for scale.
"""

import time
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np
import tyro
from PIL import Image

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.envs.settings import resolve_settings
from avgym.perception.registry import detector_class

REPEATS = 10
PEER = "OpenCV Canny and Hough"


def main(folder: Path, camera_file: Path, /) -> None:
    camera = Camera.load(camera_file)
    cv2.setNumThreads(1)
    detectors = {n: detector_class(n)(camera) for n in resolve_settings(task="traffic").detectors}
    frames = [np.array(Image.open(file).resize((1024, 768))) for file in sorted(folder.iterdir())]
    times_ms: defaultdict[str, list[float]] = defaultdict(list)
    # The first pass loads the kernels, and is not counted.
    for frame in np.repeat([frames[0], *frames], REPEATS, axis=0):
        for name, detector in detectors.items():
            start_s = time.thread_time()
            detector(frame, Motion(0.1, 0.0, 0.0))
            times_ms[name].append(1000 * (time.thread_time() - start_s))
        times_ms["all"].append(sum(times_ms[name][-1] for name in detectors))
        start_s = time.thread_time()
        edges = cv2.Canny(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY), 50, 150)
        cv2.HoughLinesP(edges, 1, np.pi / 180, 50, minLineLength=30, maxLineGap=10)
        times_ms[PEER].append(1000 * (time.thread_time() - start_s))
    print("| detector | mean, ms | 95th centile, ms |")
    for name, times in times_ms.items():
        counted = times[REPEATS:]
        print(f"| {name} | {np.mean(counted):.2f} | {np.percentile(counted, 95):.2f} |")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
