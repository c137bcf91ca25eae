"""A clone's network, fitted to its dataset."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
import torch

from avgym._jit.records import Records
from avgym.core.types import SAME, Entry, Floats
from avgym.data.recording import Take
from avgym.data.runs.files import Tensors
from avgym.envs.observation import entries_for
from avgym.errors import AvgymError
from avgym.training.learner import Job

from ..policy.layers import picture_for
from ..policy.muon import use_muon
from ..policy.policy import VARIANCE_FLOOR, Policy, has_override, read_parent, read_policy
from .dataset import Dataset
from .demos import is_held_out, samples_in
from .network import Network, minimise, new_policy
from .recovery import perturbed
from .settings import FitSettings

AXES = ("steer", "pedal")
# An error in steering matters at a far smaller size than one in the pedal.
AXIS_WEIGHTS = np.array([16.0, 1.0], np.float32)
_IMAGES_A_BATCH = 64


class CloningModel:
    """Give it samples, call `begin`, and then `fit` as often as you like."""

    network: Network

    def __init__(self, settings: FitSettings, job: Job) -> None:
        self._settings, self._job = settings, job
        env = job.settings
        self.entries = entries_for(env)
        self._picture = picture = picture_for(env)
        self.dataset = Dataset(self.entries, picture, job.folder)
        self.held_out = Dataset(self.entries, picture, job.folder)
        size = settings.batch_size
        self.batch_size = min(size, _IMAGES_A_BATCH) if env.image else size
        self._recovers, parent = settings.recovery, read_parent(job)
        self.parent = parent and parent.for_entries(self.entries)
        if parent and parent.needs_image != env.image:
            flag = "Add" if parent.needs_image else "Leave out"
            raise AvgymError(f"{job.init} is another kind of network. {flag} --image.")
        # Mirrored signs would read otherwise, and a task's command may have a side.
        alone = env.observation == ("pixels",) and all(one.mirror == SAME for one in self.entries)
        self._mirrors = alone and not env.goal.rules
        self._rng = np.random.default_rng(job.first_episode_seed)
        torch.manual_seed(job.first_episode_seed)
        # With a network this small, threads cost more than the arithmetic.
        torch.set_num_threads(1)

    def add_demos(self, takes: Sequence[Take]) -> Iterator[int]:
        """Turn recordings into samples, yielding how many steps are done."""
        total, place = sum(map(len, takes)), 0
        for take in takes:
            # What an import's steer does to its vehicle is not known, so neither is a correction.
            self._recovers &= take.header.steering is not None
            for sample in samples_in(take, self._job.settings, self._settings.reaction_s):
                if (held := is_held_out(place, total)) is not None:
                    (self.held_out if held else self.dataset).add(sample)
                yield (place := place + 1)

    def begin(self) -> None:
        """Make the network, scaled to the samples so far, or as the checkpoint or parent has it."""
        if not len(self.dataset):
            raise AvgymError("Every stretch is too short to learn from. Record longer ones.")
        mean, variance = _moments(self.dataset)
        # Its own last actions would be the easiest thing to copy, and useless on the road.
        used = ~np.isnan(mean) & [not _is_own_action(entry) for entry in self.entries]
        scaling = np.nan_to_num([mean, np.sqrt(np.nan_to_num(variance) + VARIANCE_FLOOR)])
        shape = self._settings.net_arch, self._picture
        mean32, std32 = scaling.astype(np.float32)
        policy = self.parent or new_policy(self.entries, mean32, std32, *shape, self._rng)
        if self._job.checkpoint:
            assert self._job.folder
            policy = read_policy(self._job.folder, self._job.settings).for_entries(self.entries)
        override = has_override(self._job, self._settings.blind_lane_override)
        self.network = Network(replace(policy, blind_lane_override=override), used.tolist())
        decay = self._settings.weight_decay
        self._optimizer = torch.optim.AdamW(
            self.network.parameters(), weight_decay=decay, fused=True
        )
        if policy.pixels:
            use_muon(self._optimizer, self.network.hidden_weights())

    def fit(self, updates: int, rate_share: float) -> float:
        """Returns the mean loss."""
        self.network.train()
        by_grade = self.dataset.weights(self._settings.balance).astype(np.float32)

        def loss() -> torch.Tensor:
            rows = self.dataset.sample(self._rng, self.batch_size)
            if self._recovers:
                rows = perturbed(rows, self.entries, self._job.settings.steering, self._rng)
            if self._mirrors:
                rows = _half_mirrored(rows)
            actions = rows["action"]
            weights = by_grade[rows["grade"], None] * AXIS_WEIGHTS * np.isfinite(actions)
            error = self.network(rows) - torch.tensor(np.nan_to_num(actions))
            return torch.mean(torch.tensor(weights) * error**2)

        rate = self._settings.learning_rate * rate_share
        return minimise((loss() for _ in range(updates)), self._optimizer, rate)

    def errors(self, of_the_mean: bool = False) -> Floats:
        """Mean squares on the held-out stretches, for steer and pedal."""
        self.network.eval()
        usual = _mean_action(self.dataset) if of_the_mean else None
        squares, counts = np.zeros(2), np.zeros(2)
        for rows in self.held_out.in_order():
            with torch.no_grad():
                predicted = self.network(rows).numpy().clip(-1, 1) if usual is None else usual
            miss = predicted - rows["action"]
            squares += np.nansum(miss**2, axis=0)
            counts += np.isfinite(miss).sum(axis=0)
        errors: Floats = squares / np.maximum(counts, 1)
        return errors

    def close(self) -> None:
        with closing(self.held_out):
            self.dataset.close()


def weights_of(policy: Policy) -> Tensors:
    """For a checkpoint, whose guard against NaN then covers the policy."""
    layers = [*policy.convolutions, *policy.actor]
    return {f"network/{depth}": layer.weight for depth, layer in enumerate(layers)}


def _half_mirrored(rows: Records) -> Records:
    rows = rows.copy()
    half = rows[::2]
    half["image"] = half["image"][:, :, ::-1].copy()
    half["action"][:, 0] *= -1
    return rows


def _is_own_action(entry: Entry) -> bool:
    return entry.name.startswith(tuple(f"past_{axis}_" for axis in AXES))


def _moments(dataset: Dataset) -> tuple[Floats, Floats]:
    """An entry that any recording lacks comes out as NaN."""
    sums = sum(
        np.array([seen.sum(axis=0), (seen**2).sum(axis=0)])
        for rows in dataset.in_order()
        for seen in [rows["seen"].astype(float)]
    )
    mean, square = np.asarray(sums) / len(dataset)
    return mean, np.maximum(square - mean**2, 0)


def _mean_action(dataset: Dataset) -> Floats:
    sums, counts = np.zeros(2), np.zeros(2)
    for rows in dataset.in_order():
        sums += np.nansum(rows["action"], axis=0)
        counts += np.isfinite(rows["action"]).sum(axis=0)
    mean: Floats = sums / np.maximum(counts, 1)
    return mean
