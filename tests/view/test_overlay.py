import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.perception.detector import Detector
from avgym.view.overlay import BLUE, GREEN, RED, overlay


class Marker(Detector):
    def __init__(self, *stages):
        super().__init__(Camera())
        self.steps = {f"Stage {place}": stage for place, stage in enumerate(stages)}

    def draw(self, picture, found):
        picture[-1, -1] = found

    def stages(self, frame):
        return self.steps


def black(width, height):
    return np.zeros((height, width, 3), np.uint8)


def columns_of(picture, colour):
    return np.nonzero((picture == colour).all(-1))[1]


@pytest.mark.parametrize(("size", "shape"), [((320, 180), (360, 640)), ((801, 33), (33, 801))])
def test_detectors_draw_on_a_large_enough_copy(size, shape):
    frame = black(*size)
    picture = overlay(frame, [(Marker(), (1, 2, 3))])
    assert picture.shape[:2] == shape
    assert picture[-1, -1].tolist() == [1, 2, 3]
    assert not frame.any()


@pytest.mark.parametrize("size", [(320, 180), (1, 1), (2, 3000), (2000, 2)])
def test_size_holds_whatever_is_shown(size):
    stages = [black(5, 90), np.ones((9, 9), bool), np.full((3, 70), np.nan), black(0, 0)] * 4
    bare = overlay(black(*size), [], stages=True)
    lines = ["", "дорога\n" * 99]
    full = overlay(
        black(*size), [(Marker(*stages), 0)], stages=True, lines=lines, controls=(np.nan, 9)
    )
    assert full.shape == bare.shape


def test_every_stage_is_shown():
    colours = [(200, 10 * place, 0) for place in range(9)]
    marker = Marker(*(np.full((40, 60, 3), colour, np.uint8) for colour in colours))
    picture = overlay(black(320, 180), [(marker, 0)], stages=True)
    assert min(len(columns_of(picture, colour)) for colour in colours) > 60 * 40


def test_gauges_point_the_way_of_the_controls():
    left, right = (overlay(black(640, 360), [], controls=c) for c in [(-0.5, -1), (1, 1)])
    assert columns_of(left, BLUE).max() < columns_of(right, BLUE).min()
    assert len(columns_of(right, BLUE)) / len(columns_of(left, BLUE)) == pytest.approx(2, abs=0.2)
    assert columns_of(left, RED).max() < columns_of(right, GREEN).min()
