"""A model's table on labelled CARLA frames, and how far its AP is from pycocotools'."""

from dataclasses import dataclass
from pathlib import Path

import tyro

from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.evaluation.detection.matching import Rules
from avgym.evaluation.detection.scoring import score_model
from avgym.evaluation.detection.timed_model import WORKING_SCORE, TimedModel
from avgym.view.progress import plain_console
from avgym.view.score_table import print_score
from tests.evaluation.detection.reference import reference_gap


@dataclass(frozen=True)
class Options:
    """Score a model on labelled frames."""

    truth: Path
    model: Path


def main(options: Options) -> None:
    truth, model = read_labels(options.truth, Hints()), TimedModel(options.model, WORKING_SCORE, 1)
    scored = score_model(truth, model, Rules(least_score=WORKING_SCORE), {})
    print_score(plain_console(), result := scored.result())
    frames = [(frame.truth, frame.detections) for frame in scored.frames]
    print(f"Largest difference from pycocotools: {reference_gap(frames, result):.1e}")


if __name__ == "__main__":
    main(tyro.cli(Options))
