"""Viola and Jones's loop: find what the cascade still gets wrong, and add a stage against it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from avgym.core.types import Image
from avgym.errors import AvgymError
from avgym.perception.cascade.model import Cascade
from avgym.training.cascade.boosting import train_stage
from avgym.training.cascade.haar import passes, random_features
from avgym.training.cascade.mining import mine
from avgym.training.cascade.views import Sign, sign_views, window_for

FEATURES = 3000
"""Drawn afresh for each stage, from the tens of thousands that a window holds."""
LEAST_MISTAKES = 60
"""Fewer are too few to learn a stage from, or to tell a rate by."""


@dataclass(frozen=True)
class Plan:
    window_px: int
    stages: int
    false_share: float
    """Training ends once no more than this share of the background's windows pass."""
    samples: int
    seed: int


class Trained(NamedTuple):
    cascade: Cascade
    found_share: float
    """Of further views of the signs, which no stage learnt from."""
    false_share: float | None
    """None until the search for the next stage's negatives has measured it."""


def train(
    signs: Sequence[Sign],
    scenes: Sequence[Image],
    plan: Plan,
    tell: Callable[[int, str], None] = lambda stages, remark: None,
) -> Iterator[Trained]:
    """Yield the cascade when a stage is added, and again when its false alarms are known."""
    rng = np.random.default_rng(plan.seed)
    window = window_for(signs, plan.window_px)
    cascade = Cascade(window, ())
    views = sign_views(rng, signs, scenes, window, plan.samples * 4 // 3)
    views, unseen = views[: plan.samples], views[plan.samples :]
    if not any(sign.has_contrast for sign in signs):
        raise AvgymError(
            "In grey the sign is too even for a cascade to see. Use one with light and dark parts."
        )
    views = views[passes((), views)]
    background, found_share = views[:0], 1.0
    while True:
        mined = mine(
            rng,
            cascade,
            signs,
            scenes,
            wanted=max(plan.samples // 2 - len(background), LEAST_MISTAKES),
            most_searched=round(LEAST_MISTAKES / plan.false_share),
            tell=partial(tell, len(cascade.stages)),
        )
        background = np.concatenate([background, mined.windows])
        if cascade.stages:
            yield Trained(cascade, found_share, mined.false_share)
            if mined.false_share <= plan.false_share or len(cascade.stages) == plan.stages:
                return
        tell(len(cascade.stages), "boosting")
        features = random_features(rng, window, FEATURES)
        # Early stages see every window of a frame, so they are short. Later ones can afford a vote.
        stage = train_stage(features, views, background, 3 + 2 * len(cascade.stages))
        if passes([stage], background).mean() > 0.9:
            done = len(cascade.stages)
            raise AvgymError(
                f"Stage {done + 1} cannot tell the sign from the negatives. Check that none of "
                "them shows it, and that all the positives do."
                + f" Or settle for --stages {done}."
                * bool(done)
            )
        cascade = cascade._replace(stages=(*cascade.stages, stage))
        views, background = (some[passes([stage], some)] for some in (views, background))
        found_share = float(passes(cascade.stages, unseen).mean())
        yield Trained(cascade, found_share, None)
