import re

import numpy as np
import pytest

from avgym.backends.sim.opendrive.roadmap import load_map
from avgym.errors import AvgymError
from tests.backends.sim.opendrive.xodr import (
    document,
    lane,
    link,
    mark,
    road,
    routes,
    save,
    section,
)

SPIRAL = '<spiral curvStart="0" curvEnd="0.01"/>'
GOOD = document(
    road(
        section(lane(0, mark("broken")), lane(-1, mark("solid", extra='width="0.2"'), to=-1)),
        links=link("successor", 2, "start"),
        extra='name="Große Allée"',
    ),
    road(name=2, x=200, shape=SPIRAL),
)
LOOP = '<paramPoly3 aU="0" bU="200" cU="0" dU="0" aV="0" bV="0" cV="0" dV="0" pRange="arcLength"/>'
JUMP = '<line/></geometry><geometry s="200" x="250" y="0" hdg="0" length="1"><line/>'


@pytest.mark.parametrize(
    "content",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.replace("UTF-8", "UTF-16").encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        GOOD.encode("latin-1"),
        GOOD.replace("UTF-8", "UTF-16"),
        GOOD.replace("\n", "\r\n"),
        "\n\n  " + GOOD,
        GOOD.replace("<OpenDRIVE>", '<OpenDRIVE xmlns="urn:roads">'),
        re.sub(r"<(/?)(?=\w)", r"<\1o:", GOOD).replace("DRIVE>", 'DRIVE xmlns:o="urn:o">', 1),
        GOOD.replace("driving", " Driving").replace('"200"', '" 2.0E+2 "'),
    ],
    ids=range(11),
)
def test_other_spellings_give_the_same_map(tmp_path, content):
    clean, other = (routes(load_map(save(tmp_path, each)), 1)[0] for each in (GOOD, content))
    assert np.array_equal(clean.points_m, other.points_m)


def marked(line, count, length=200):
    lines = "".join(f'<line sOffset="{n / 100}" {line}/>' for n in range(count))
    return document(
        road(section(lane(-1, mark("custom", inside=f"<type>{lines}</type>"))), length=length)
    )


LONG = '<line/></geometry><geometry s="0" x="0" y="0" hdg="0" length="200000">'
BROKEN = {
    "is empty": "",
    "not XML": "roads",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "not OpenDRIVE.*'osm'": "<osm/>",
    "cut short": GOOD[:500],
    "line 7: mismatched tag": GOOD.replace("</planView>", "</plan>"),
    "entities": '<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><OpenDRIVE>&b;</OpenDRIVE>',
    "nested": document("<a>" * 200 + "</a>" * 200),
    "no driving lane outside": document(),
    "no driving lane": GOOD.replace("driving", "sidewalk"),
    "road '1': <geometry> has no hdg": GOOD.replace('hdg="0"', ""),
    "road '1': <width> has a='3,5'": GOOD.replace('a="4"', 'a="3,5"'),
    r"road '1': <road> has length=1e\+12": document(road(length=1e12)),
    "road '1': <road> has length=-5": document(road(length=-5)),
    "road '1': <road> has rule='left'": document(road(extra='rule="left"')),
    "road '1': its lanes reach": GOOD.replace('a="4"', 'a="1e9"'),
    "road '1': its reference line jumps 50 m": document(road(shape=JUMP)),
    "road '1': a <paramPoly3> with pRange": document(road(shape=LOOP)),
    "road '1': a <geometry> has no line": document(road(shape="<bezier/>")),
    "road '1': it has no <laneSection>": document(road("")),
    "road '1': lane -1 .* no <width>": document(road(section(lane(-1, width=None)))),
    "km of lanes": document(*(road(name=name, length=200_000) for name in range(40))),
    "km of roads": document(road(shape=LONG * 60 + "<line/>")),
    "km of road marks": marked("", 60, 200_000),
    "2,000,000 dashes": marked('length="0.05" space="0.05"', 2, 200_000),
    "1,000,000 pieces": marked("", 1500),
    "road '1': it has over 100 lanes": document(road(section(*map(lane, range(101))))),
    r"road '1': <paramPoly3> has aV=1e\+29": document(
        road(shape=LOOP.replace('aV="0"', 'aV="1e29"'))
    ),
    r"road 'a\\nb'": document(road(name="a&#10;b", length="long")),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_broken_file_gets_one_line_with_its_name_and_the_cause(tmp_path, cause):
    with pytest.raises(AvgymError, match=r"map\.xodr.*" + cause) as caught:
        load_map(save(tmp_path, BROKEN[cause]))
    assert "\n" not in str(caught.value)


FLAWED = {
    "road '1': another road": document(road(), road()),
    "road '1': it links to road '7'": GOOD.replace('elementId="2"', 'elementId="7"'),
    "road '1': it links to junction '7'": document(road(links=link("successor", 7))),
    "road '1': lane -1 links to lane -3": GOOD.replace('successor id="-1"', 'successor id="-3"'),
    "junction '9': it links to road '7'": document(
        road(), '<junction id="9"><connection incomingRoad="1" connectingRoad="7"/></junction>'
    ),
    "road '2': <spiral> has curvEnd='NaN'.*road left out": GOOD.replace("0.01", "NaN"),
    "road '1': it is 900 m long": GOOD.replace('length="200"', 'length="900"', 1),
    "<roadMark> has width='wide'": GOOD.replace('"0.2"', '"wide"'),
    "<elevation> has no a": GOOD.replace('<elevation s="0" a="0"', '<elevation s="0"'),
    "<successor> has no contactPoint": GOOD.replace('contactPoint="start"', ""),
    "<signal> has no s": GOOD.replace("<lanes>", '<signals><signal type="206"/></signals><lanes>'),
    "<junction> has no id": document(road(), "<junction/>"),
    "and 7 more": document(*(road(name=n, links=link("successor", 99)) for n in range(10))),
}


@pytest.mark.parametrize("cause", FLAWED)
def test_a_flaw_costs_only_its_own_part_and_one_warning(tmp_path, caplog, cause):
    assert len(routes(load_map(save(tmp_path, FLAWED[cause])), 1)[0].points_m) > 100
    (warning,) = caplog.messages
    assert re.search(r"map\.xodr.*" + cause, warning)


@pytest.mark.parametrize("name", ["dead_end", "empty_lane_link"])
def test_flawed_links_leave_the_road_as_it_is(data, caplog, name):
    clean, flawed = (load_map(data / f"faults/{one}.xodr") for one in ("at_origin", name))
    assert np.array_equal(routes(clean, 1)[0].points_m, routes(flawed, 1)[0].points_m)
    assert len(caplog.messages) == 1


def test_missing_file_is_named(tmp_path):
    with pytest.raises(AvgymError, match=r"gone\.xodr does not exist"):
        load_map(tmp_path / "gone.xodr")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", ["", "0", "-1", "1e-300", "1e29", "-1e308", "inf", "x"])
def test_any_attribute_gone_wrong_gives_an_error_or_a_sound_route(tmp_path, value):
    for found in re.finditer(r'="([^"]*)"', GOOD):
        path = save(tmp_path, GOOD[: found.start(1)] + value + GOOD[found.end(1) :])
        try:
            (route,) = routes(load_map(path), 1)
        except AvgymError:
            continue
        steps_m = np.linalg.norm(np.diff(route.points_m, axis=0), axis=1)
        assert 0.5 < steps_m.min() <= steps_m.max() < 1.01
