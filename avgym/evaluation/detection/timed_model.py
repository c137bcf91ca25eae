"""A user's model, run for scoring and timed."""

import time
from pathlib import Path

from avgym.core.boxes import Box
from avgym.core.types import Image
from avgym.data.labels.labelled import Labels
from avgym.perception.objects.model import load_model

SCORE_FLOOR = 0.001
"""AP needs the whole curve, down to detections that nobody would act on."""
WORKING_SCORE = 0.25


class TimedModel:
    def __init__(self, path: Path, least_score: float | None, threads: int | None = None) -> None:
        self.floor = SCORE_FLOOR if least_score is None else min(SCORE_FLOOR, least_score)
        self._model = load_model(path, least_score=self.floor, threads=threads)
        self.labels = Labels(path, "model", [], dict(enumerate(self._model.class_names)))
        self.spent_s = 0.0
        self._warm = False

    def __call__(self, frame: Image) -> list[Box]:
        if not self._warm:
            # A runtime sets itself up on its first frame.
            self._model(frame)
            self._warm = True
        start_s = time.perf_counter()
        boxes = self._model(frame)
        self.spent_s += time.perf_counter() - start_s
        return boxes
