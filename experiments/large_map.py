"""The time and memory of reaching the first step on a large map, beside a tenth of it."""

import resource
import tempfile
import time
from pathlib import Path

import gymnasium
import tyro

import avgym  # noqa: F401 (registers the ids)

_LANE = (
    '<lane id="{}" type="{}"><width sOffset="0" a="3.5" b="0" c="0" d="0"/>'
    '<roadMark sOffset="0" type="{}"/></lane>'
)
_LEFT = _LANE.format(2, "sidewalk", "none") + _LANE.format(1, "driving", "solid")
_RIGHT = _LANE.format(-1, "driving", "broken") + _LANE.format(-2, "driving", "solid")


def _road(number: int) -> str:
    return (
        f'<road id="{number}" length="300"><planView><geometry s="0" x="{number % 50 * 320}" '
        f'y="{number // 50 * 200}" hdg="0" length="300"><arc curvature="0.002"/></geometry>'
        f'</planView><lanes><laneSection s="0"><left>{_LEFT}</left><right>{_RIGHT}</right>'
        "</laneSection></lanes></road>"
    )


def main(roads: int = 3000) -> None:
    gymnasium.make("avgym/Sim-v0").reset(seed=0)
    with tempfile.TemporaryDirectory() as folder:
        for count in (roads // 10, roads):
            path = Path(folder, f"{count}.xodr")
            path.write_text(f"<OpenDRIVE>{''.join(map(_road, range(count)))}</OpenDRIVE>")
            start_s = time.process_time()
            gymnasium.make("avgym/Sim-v0", road=path).reset(seed=0)
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{count:,} roads: {time.process_time() - start_s:.1f} CPU s, {peak_mb:.0f} MB")


if __name__ == "__main__":
    tyro.cli(main)
