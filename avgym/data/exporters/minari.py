"""A recording as a Minari data set, with one episode for each stretch."""

import itertools
import math
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from avgym._cli import advice
from avgym._io.limits import MEGABYTE
from avgym.core.types import Entry, Image, Singles
from avgym.data.recording import Take
from avgym.data.replay import Replay
from avgym.data.staging import staging_folder
from avgym.data.steps import HUMAN, Step
from avgym.envs.action import action_space
from avgym.envs.observation import feature_space
from avgym.envs.settings import resolve_settings
from avgym.envs.tasks.ends import is_failure
from avgym.envs.tasks.registry import recorded_task_name
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import BIRDSEYE_SHAPE

_STEP_BYTES, _SPARE_MB = 1000, 32


@dataclass
class _Stretch:
    steps: list[Step] = field(default_factory=list)
    vectors: list[Singles] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)


def export_minari(
    takes: Sequence[Take],
    name: str,
    out: Path,
    image: bool = False,
    advance: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """Write `out/NAME-vN`, with the first free N, and return the report."""
    try:
        import h5py  # noqa: F401
        import minari
        from minari.data_collector import EpisodeBuffer
        from minari.dataset.minari_storage import MinariStorage
    except ImportError:
        raise AvgymError(
            f"An export to Minari needs minari and h5py. Run `{advice.install('minari')}`."
        ) from None
    _check_alike(takes)
    header = takes[0].header
    settings = resolve_settings(task=recorded_task_name(header.task), scale=header.scale)
    replay = partial(Replay, detectors=settings.detectors, options=settings)
    every = replay(takes[0]).entries
    has_speed = all(np.isfinite(stored.step.speed_mps) for take in takes for stored in take)
    kept = [place for place, entry in enumerate(every) if has_speed or entry.name != "speed"]
    entries = tuple(every[place] for place in kept)
    stretches = (s for take in takes for s in _stretches(replay(take), image, advance))
    with staging_folder(out) as staging:
        _check_room(out, sum(map(len, takes)), image)
        dataset_id = _free_id(name, out)
        (folder := staging.absolute() / dataset_id).mkdir()
        storage = MinariStorage.new(
            folder / "data", _space(entries, image), action_space(), jpeg_encoding=False
        )
        storage.update_metadata(
            {
                "dataset_id": dataset_id,
                "minari_version": minari.__version__,
                "description": f"Driving in avgym's {header.task} task, from {header.source}.",
                "entries": [{"name": entry.name, "scale": entry.scale} for entry in entries],
                "steering": header.steering and header.steering.model_dump(mode="json"),
                "step_s": header.step_s,
            }
        )
        episodes = filter(None, (_episode(stretch, kept) for stretch in stretches))
        storage.update_episodes(EpisodeBuffer(**episode) for episode in episodes)
        counts = {"episodes": int(storage.total_episodes), "steps": int(storage.total_steps)}
        if not counts["steps"]:
            raise AvgymError(f"{takes[0].path.parent} has no two frames in a row. Record more.")
        folder.rename(out / dataset_id)
    return {"kind": "minari", "dataset_id": dataset_id, "folder": str(out / dataset_id), **counts}


def _check_alike(takes: Sequence[Take]) -> None:
    for take, key in itertools.product(takes, ("task", "steering")):
        if getattr(take.header, key) != getattr(takes[0].header, key):
            raise AvgymError(
                f"{takes[0].path} and {take.path.name} differ in their {key}, so they cannot be "
                "one data set. Export one take at a time, or put them in separate folders."
            )


def _check_room(out: Path, steps: int, image: bool) -> None:
    """HDF5 crashes on a full disk, where it should raise."""
    needed_mb = _SPARE_MB + steps * (_STEP_BYTES + image * math.prod(BIRDSEYE_SHAPE)) // MEGABYTE
    if shutil.disk_usage(out).free < needed_mb * MEGABYTE:
        raise AvgymError(f"{out} needs {needed_mb:,} MB free. Make room, or choose another --out.")


def _free_id(name: str, out: Path) -> str:
    stem = re.sub(r"[^\w-]+", "-", name).strip("-") or "avgym"
    ids = (f"{stem}-v{version}" for version in itertools.count())
    return next(dataset_id for dataset_id in ids if not os.path.lexists(out / dataset_id))


def _space(entries: tuple[Entry, ...], image: bool) -> spaces.Space[Any]:
    features, picture = feature_space(entries), spaces.Box(0, 255, BIRDSEYE_SHAPE, np.uint8)
    return spaces.Dict(features=features, image=picture) if image else features


def _stretches(replay: Replay, image: bool, advance: Callable[[], None]) -> Iterator[_Stretch]:
    stretch = _Stretch()
    for seen in replay:
        if stretch.steps and (seen.step.first or stretch.steps[-1].end):
            yield stretch
            stretch = _Stretch()
        stretch.steps.append(seen.step)
        stretch.vectors.append(seen.vector)
        if image:
            stretch.images.append(replay.birdseye(seen.frame))
        advance()
    yield stretch


def _episode(stretch: _Stretch, kept: list[int]) -> dict[str, Any] | None:
    """Minari wants an observation after the last action, and no frame was recorded there.

    So the last frame serves as that alone, unless its action failed: the penalty must stay, and
    nothing is learnt from what follows a termination, so the frame is repeated.
    """
    failed = is_failure(stretch.steps[-1].end)
    shown = [*range(len(stretch.steps)), *([-1] if failed else [])]
    steps = [stretch.steps[place] for place in shown]
    if not (acted := steps[:-1]):
        return None
    features = np.array(stretch.vectors)[shown][:, kept]
    images = np.array(stretch.images)[shown] if stretch.images else None
    last = np.arange(len(acted)) == len(acted) - 1
    return {
        "observations": features if images is None else {"features": features, "image": images},
        "actions": np.array([(step.steer, step.pedal) for step in acted], np.float32),
        "rewards": np.array([step.reward or 0.0 for step in acted]),
        "terminations": last & failed,
        "truncations": last & (not failed),
        "infos": {
            "time_s": np.array([step.time_s for step in steps]),
            "human_steer": np.array([step.steer_by == HUMAN for step in steps]),
            "human_pedal": np.array([step.pedal_by == HUMAN for step in steps]),
        },
    }
