import math

import numpy as np
import pytest

from avgym.backends.sim.layout import Surface
from avgym.backends.sim.opendrive.roadmap import load_map
from tests.backends.sim.opendrive.xodr import cubic, lane, load, mark, road, section

PAINTS = (Surface.WHITE_PAINT, Surface.YELLOW_PAINT)


def bands(street, point=0):
    return [
        (each.surface.name, round(each.left_m[point], 3), round(each.right_m[point], 3))
        for each in street.bands
    ]


def paint(street):
    """The middle and the dashes of each line, from left to right."""
    lines = [each for each in street.bands if each.surface in PAINTS]
    return sorted((round((b.left_m[0] + b.right_m[0]) / 2, 3), b.dash_m) for b in lines)


def test_lanes_become_few_surfaces_and_a_kerb_takes_its_own_room(tmp_path):
    lanes = section(
        lane(3, kind="border", width=1),
        lane(2, kind="none", width=2),
        lane(1),
        lane(-1),
        lane(-2, mark("curb", extra='width="0.2"'), kind="parking", width=2),
        lane(-3, kind="sidewalk", width=3),
    )
    (street,) = load(tmp_path, road(lanes)).streets
    assert bands(street) == [("GRAVEL", -7, -6), ("ASPHALT", -4, 5.9), ("PAVEMENT", 5.9, 9)]


def test_widths_borders_and_offsets_place_the_edges(tmp_path):
    lanes = cubic("laneOffset", 0, 0.01, start="s") + section(
        lane(-1, cubic("width", 4, 0, 1e-4, at=100)),
        lane(-2, cubic("border", -7), kind="sidewalk", width=None),
    )
    (street,) = load(tmp_path, road(lanes)).streets
    assert bands(street, 0) == [("ASPHALT", 0, 4), ("PAVEMENT", 4, 7)]
    assert bands(street, -1) == [("ASPHALT", -2, 3), ("PAVEMENT", 3, 7)]


def test_one_sided_section_keeps_the_other_side(tmp_path):
    lanes = section(lane(1, cubic("width", 4, 0.01, at=50)), lane(-1))
    lanes += section(lane(-1, width=3), s=100, extra='singleSide="true"')
    assert bands(load(tmp_path, road(lanes)).streets[-1], -1) == [("ASPHALT", -5.5, 3)]


def test_marks_change_colour_and_width_where_the_file_says(tmp_path):
    marks = mark("solid", 0, 'color="yellow" width="0.3"') + mark("none", 51)
    marks += mark("broken", 120, 'weight="bold"')
    streets = load(tmp_path, road(section(lane(-1, marks)))).streets
    assert [(each.along_m[0], bands(each)[1:]) for each in streets] == [
        (0, [("YELLOW_PAINT", 3.85, 4.15)]),
        (51, []),
        (120, [("WHITE_PAINT", 3.875, 4.125)]),
    ]


def test_double_lines_run_outwards_and_left_to_right_in_the_centre(tmp_path):
    lanes = section(*(lane(each, mark("solid broken")) for each in (1, 0, -1)))
    (street,) = load(tmp_path, road(lanes)).streets
    dash = (3, 6)
    expected = [
        (-4.12, dash),
        (-3.88, None),
        (-0.12, None),
        (0.12, dash),
        (3.88, None),
        (4.12, dash),
    ]
    assert paint(street) == expected


def test_spelled_out_patterns_replace_the_usual_ones(tmp_path):
    repeating = '<type><line length="4" space="8" tOffset="0.5" sOffset="0"/></type>'
    single = '<explicit><line length="5" tOffset="0" sOffset="10"/></explicit>'
    lanes = section(
        lane(0, mark("broken", inside=repeating)), lane(-1, mark("custom", inside=single))
    )
    streets = load(tmp_path, road(lanes)).streets
    dashed = (-0.5, (4, 8))
    assert [(each.along_m[0], paint(each)) for each in streets] == [
        (0, [dashed]),
        (10, [dashed, (4, None)]),
        (15, [dashed]),
    ]


def test_dashed_line_that_two_roads_share_is_drawn_once(tmp_path):
    lanes = section(lane(0, mark("broken")), lane(-1))
    streets = load(tmp_path, road(lanes), road(lanes, name=2, x=200, hdg=math.pi)).streets
    assert sorted(len(paint(each)) for each in streets) == [0, 1]


def test_bridge_becomes_a_crossing_with_no_sidewalk_across_it(tmp_path):
    lanes = section(lane(1), lane(-1), lane(-2, kind="sidewalk"))
    bridge = road(lanes, name=2, x=100, y=-100, hdg=math.pi / 2, height=6)
    crossings = [each for each in load(tmp_path, road(lanes), bridge).streets if each.in_junction]
    assert len(crossings) == 2
    for street in crossings:
        assert bands(street) == [("ASPHALT", -4, 4)]
        assert 85 < street.along_m[0] < 96 and 104 < street.along_m[-1] < 115


@pytest.mark.parametrize("name", ["Town03", "e6mini", "fabriksgatan"])
def test_real_streets_keep_the_layouts_promises(data, name):
    for street in load_map(data / "opendrive" / f"{name}.xodr").streets:
        assert np.diff(street.along_m).min() > 0
        assert np.linalg.norm(np.diff(street.points_m, axis=0), axis=1).max() < 2.05
        ground = [each for each in street.bands if each.surface not in PAINTS]
        edges_m = [edge for each in ground for edge in (each.left_m, each.right_m)]
        assert np.diff(edges_m, axis=0).min(initial=0) >= 0
