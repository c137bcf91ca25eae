"""Scoring a model on the frames of each scenario, so that an interrupted job resumes."""

import base64
import io
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image as Pillow

from avgym.core.boxes import CLASSES, Box
from avgym.core.types import Image
from avgym.data.images import JPEG_QUALITY, decode_image
from avgym.data.labels.labelled import Labelled, Labels
from avgym.data.objects import boxes_of
from avgym.envs.boxes import with_boxes
from avgym.errors import AvgymError
from avgym.evaluation.config import Config
from avgym.evaluation.detection.class_pairs import pair_classes, renamed
from avgym.evaluation.detection.figures import Figures
from avgym.evaluation.detection.matching import Judged, Rules, judge
from avgym.evaluation.detection.sampling import SPACING_M, Moment, drive
from avgym.evaluation.detection.scoring import Scored, timed_figures
from avgym.evaluation.detection.timed_model import TimedModel
from avgym.evaluation.journal import Journal, file_key
from avgym.evaluation.scenarios import Scenario

_PICTURES = 2
"""Kept of each scenario's worst frames."""
Cell = dict[str, Any]
"""One scenario's boxes and pictures, in JSON's types."""


@dataclass(frozen=True, slots=True)
class Plan:
    name: str
    scenarios: Sequence[Scenario]
    configs: Sequence[Config]
    frames: int
    """Of each scenario."""
    seed: int

    def require_objects(self) -> None:
        if all(with_boxes(config.env).world.is_deserted for config in self.configs):
            raise AvgymError("These scenarios have nothing to detect. Add --task traffic.")


class DetectorMatrix:
    def __init__(
        self, plan: Plan, model: TimedModel, rules: Rules, renames: Mapping[str, str]
    ) -> None:
        self.plan, self.model, self.rules, self.renames = plan, model, rules, renames
        truth = Labels(Path(plan.name), "recording", [], dict(enumerate(CLASSES)))
        self._classes = pair_classes(truth, model.labels, renames)

    def journal(self) -> Journal:
        plan, path = self.plan, self.model.labels.path
        # A Darknet model is two files.
        parts = (path.with_suffix(suffix) for suffix in (path.suffix, ".cfg", ".weights"))
        files = [*parts, *(file for one in plan.configs for file in one.env.input_files)]
        worlds = [(config.env.model_dump(mode="json"), config.agents) for config in plan.configs]
        job = [plan.frames, plan.seed, asdict(self.rules), self._classes, worlds]
        return Journal(["score", *job, [file_key(Path(file)) for file in files if file]])

    def cells(self, journal: Journal, advance: Callable[[int, str], None]) -> list[Cell]:
        """Drive the scenarios that `journal` lacks. `advance` gets the frames done, and where."""
        plan = self.plan
        for place, (scenario, config) in enumerate(zip(plan.scenarios, plan.configs, strict=True)):

            def show(done: int, place: int = place) -> None:
                advance(place * plan.frames + done, plan.scenarios[place].name)

            if journal.get(scenario.name) is None:
                journal.put(scenario.name, self.cell(drive(config, plan.seed), show))
        return [journal.get(scenario.name) for scenario in plan.scenarios]

    def cell(
        self,
        moments: Generator[Moment, None, None],
        advance: Callable[[int], None] = lambda _: None,
    ) -> Cell:
        frames: list[tuple[str, list[Box], list[Box]]] = []
        worst: list[tuple[int, int, Image]] = []
        before_s = self.model.spent_s
        with closing(moments):
            for env, name, _ in (moment for moment in moments if moment.sampled):
                picture = env.frame.copy()
                truth = renamed(boxes_of(env.objects()), self._classes.truth)
                env.hold()
                found = renamed(self.model(picture), self._classes.detections)
                mistakes = judge(Labelled(name, truth), found, self.rules).mistakes
                worst = sorted([*worst, (-mistakes, len(frames), picture)])[:_PICTURES]
                frames.append((name, truth, found))
                advance(len(frames))
                if len(frames) == self.plan.frames:
                    break
        pictures = {str(index): _packed(picture) for _, index, picture in worst}
        return {"frames": frames, "pictures": pictures, "model_s": self.model.spent_s - before_s}

    def scored(self, cells: Sequence[Cell]) -> tuple[Scored, Figures]:
        """All frames together, and the result with each scenario's figures."""
        plan, every, rows = self.plan, [], []
        for scenario, cell in zip(plan.scenarios, cells, strict=True):
            every += (frames := self._judged(scenario, cell))
            place = {"name": scenario.name, "row": scenario.row, "column": scenario.column}
            rows.append(place | timed_figures(frames, self.rules, cell["model_s"]))
        how = (
            f"The baseline drove each scenario in {plan.configs[0].env.env} from seed {plan.seed}, "
            f"for {plan.frames:,} frames {SPACING_M:g} m apart."
        )
        notes, model_s = [how, *self._classes.notes], sum(cell["model_s"] for cell in cells)
        names = (f"{plan.name} scenarios", str(self.model.labels.path))
        scored = Scored(*names, every, self.rules, notes, self.model.floor, model_s)
        return scored, scored.result() | {"scenarios": rows}

    def _judged(self, scenario: Scenario, cell: Cell) -> list[Judged]:
        frames = []
        for index, (name, truth, found) in enumerate(cell["frames"]):
            frame = Labelled(f"{scenario.name}: {name}", list(map(Box._make, truth)))
            if packed := cell["pictures"].get(str(index)):
                frame.image = partial(_unpacked, packed)
            frames.append(judge(frame, list(map(Box._make, found)), self.rules))
        return frames


def _packed(picture: Image) -> str:
    Pillow.fromarray(picture).save(data := io.BytesIO(), "JPEG", quality=JPEG_QUALITY)
    return base64.b64encode(data.getvalue()).decode()


def _unpacked(packed: str) -> Image:
    return decode_image(io.BytesIO(base64.b64decode(packed)), Path("A scenario's frame"))
