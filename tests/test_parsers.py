"""Properties of our own parsers, on seeded examples."""

import csv
import io
import json
import math
import struct
import tempfile
from contextlib import closing
from dataclasses import astuple, replace
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

import pytest
import tomli_w
from hypothesis import example, given, settings
from hypothesis import strategies as st

from avgym._io.csv_text import csv_text
from avgym._io.name_lists import read_name_list
from avgym._io.text import decode_text
from avgym._io.xml_tree import parse_xml
from avgym.backends.ets2 import game_files
from avgym.backends.ets2.truck import USED_BYTES, decode
from avgym.core.settings import merge, read_toml
from avgym.data import chunks
from avgym.data.importers import europilot, udacity
from avgym.data.importers.table import number_in
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.data.labels.text import read_text_boxes
from avgym.data.order import natural_order
from avgym.data.recorder import Recorder
from avgym.data.steps import Step
from avgym.errors import AvgymError
from tests.data.importers.sources import stamp, text_of
from tests.data.test_recording import HEADER, steps_in

few = settings(max_examples=40)
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
COMMENTS = {
    "cp1250": "Výška kamery nad řidičem",
    "cp1251": "Камера за стеклом",
    "gbk": "摄像头在挡风玻璃后面",
    "shift_jis": "カメラの表示設定です",
    "cp949": "카메라 높이 설정",
}
saved_as = st.tuples(st.sampled_from(UNICODE), st.sampled_from(["\n", "\r\n", "\r"]))
words = st.text("abcéß車дa", min_size=1, max_size=8)
tables = st.recursive(
    st.dictionaries(words, st.integers(-99, 99) | words, max_size=3),
    lambda inner: st.dictionaries(words, inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parsers")

    def save(name, text, form=("utf-8", "\n")):
        # ASCII is what shows UTF-16 without a mark, and every format here has plenty.
        (folder / name).write_bytes(
            (text + " " * 2 * len(text)).replace("\n", form[1]).encode(form[0])
        )
        return folder / name

    return save


@few
@given(tables, saved_as)
def test_settings_survive_any_way_of_saving(save, table, form):
    assert read_toml(save("a.toml", tomli_w.dumps(table), form)) == table


@few
@given(st.sampled_from(sorted(COMMENTS)), st.integers(1, 16), st.sampled_from(["\n", "\r\n"]))
def test_a_comment_in_an_old_code_page_leaves_the_settings_alone(save, page, length, end):
    text = f"a = 1 # {COMMENTS[page][:length]}\nb = 2\n"
    assert read_toml(save("a.toml", text, (page, end))) == {"a": 1, "b": 2}


@few
@given(tables, tables, tables)
def test_merging_in_steps_is_merging_at_once(first, second, third):
    assert merge(merge(first, second), third) == merge(first, second, third)
    assert merge(first, first) == merge({}, first) == first


@few
@given(st.binary(max_size=40))
def test_any_bytes_are_clean_text_or_an_error(data):
    try:
        text = decode_text(data, Path("a"))
    except AvgymError as error:
        assert "UTF-8" in str(error)
    else:
        assert not {"\r", "\0"} & set(text)


@few
@given(
    st.lists(words, min_size=1, max_size=12),
    st.sampled_from(["{1}", "{0}: {1}", "{0} {1}"]),
    saved_as,
)
def test_class_names_are_read_with_or_without_numbers(save, names, line, form):
    text = "".join(line.format(*pair) + "\n" for pair in enumerate(names))
    assert read_name_list(save("a.names", text, form)) == names


@few
@given(st.lists(st.tuples(words, st.text("a <&\"'é", max_size=6)), max_size=4))
def test_xml_agrees_with_the_standard_library(children):
    root = ElementTree.Element("top")
    for tag, value in children:
        ElementTree.SubElement(root, tag, key=value).text = value
    text = ElementTree.tostring(root, "unicode")
    assert ElementTree.tostring(parse_xml(text), "unicode") == text


@few
@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 10**30)), unique=True), st.integers(0, 4)
)
def test_numbered_files_sort_as_their_numbers(numbers, width):
    def name(pair):
        return f"lap{'.' * (width % 2)}{pair[0]}/Frame{pair[1]:0{width}}.png"

    assert sorted(map(name, numbers), key=natural_order) == list(map(name, sorted(numbers)))


@few
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_a_number_reads_back_with_either_decimal_mark(value, mark):
    assert number_in(repr(value).replace(".", mark).replace("e", "E")) == value


@few
@given(
    st.lists(
        st.tuples(st.floats(-1, 1), st.floats(0, 1), st.floats(0, 1), st.floats(0, 99)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([(",", "."), (", ", "."), (", ", ","), (";", ","), ("\t", ",")]),
    st.sampled_from(["IMG/", "C:\\Users\\Doe, Jane\\IMG\\", "/home/Иван/my data/"]),
)
def test_a_driving_log_reads_back_in_any_locale(drive, marks, folder):
    images = [f"{folder}{side}_{stamp(0)}" for side in ("center", "left", "right")]
    text = text_of([[*images, *map(repr, row)] for row in drive], *marks)
    rows = udacity.read(PurePosixPath("a.csv"), text).rows
    assert [(row.steer, row.pedal, row.speed_mps) for row in rows] == [
        (steer, throttle - brake, mph * 0.44704) for steer, throttle, brake, mph in drive
    ]


@few
@given(st.lists(st.tuples(words, *[st.integers(2, 999)] * 4), min_size=1, max_size=4), saved_as)
def test_boxes_are_the_same_in_voc_coco_and_text(save, things, form):
    corners = [(name, x, y, x + w, y + h) for name, x, y, w, h in things]
    voc = "<object><name>{}</name><bndbox><xmin>{}</xmin><ymin>{}</ymin>\n"
    voc += "<xmax>{}</xmax><ymax>{}</ymax></bndbox></object>"
    coco = {
        "images": [{"id": 1}],
        "categories": [{"id": n, "name": thing[0]} for n, thing in enumerate(things)],
        "annotations": [
            {"image_id": 1, "category_id": n, "bbox": thing[1:]} for n, thing in enumerate(things)
        ],
    }
    texts = {
        "a.xml": f"<annotation>{''.join(voc.format(*box) for box in corners)}</annotation>",
        "a.json": json.dumps(coco, ensure_ascii=False, indent=1).replace("é", "e\u0301"),
        "a.txt": "".join(" ".join(map(str, thing)) + "\n" for thing in things),
    }
    for name, text in texts.items():
        (frame,) = read_labels(save(name, text, form), Hints()).frames
        assert [box[:5] for box in frame.boxes] == corners


@few
@given(st.lists(st.binary(max_size=9) | st.just(chunks.MARK), min_size=1, max_size=5), st.data())
def test_a_changed_byte_costs_only_its_own_chunk(contents, data):
    packed = [bytearray(chunks.pack([content])) for content in contents]
    hit = data.draw(st.integers(0, len(packed) - 1))
    packed[hit][data.draw(st.integers(0, len(packed[hit]) - 1))] ^= data.draw(st.integers(1, 255))
    with tempfile.TemporaryFile() as file:
        file.write(b"".join(packed))
        file.flush()
        assert [parts[0] for _, parts, _ in chunks.scan(file)] == contents[:hit] + contents[
            hit + 1 :
        ]


@few
@given(
    st.lists(
        st.builds(
            Step,
            *[st.floats(-1, 1)] * 4,
            steer_by=st.text(max_size=5),
            reward=st.none() | st.floats(-99, 99),
            notes=tables,
        )
        | st.integers(0, 3),
        max_size=8,
    )
)
def test_a_take_holds_the_steps_that_were_added_and_not_dropped(events):
    kept = []
    with tempfile.TemporaryDirectory() as folder:
        with closing(Recorder(Path(folder), HEADER)) as recorder:
            for event in [*events, Step(0, 0, 0, 0)]:
                if isinstance(event, Step):
                    recorder.add(b"picture", event)
                    kept.append(event)
                else:
                    recorder.drop(event * HEADER.step_s)
                    del kept[max(len(kept) - event, 0) :]
        assert [replace(step, first=False) for step in steps_in(Path(folder))] == kept


@few
@given(st.integers(-32767, 32767), *[st.integers(0, 65535)] * 2, st.sampled_from(",;\t"))
def test_europilots_axes_read_back_as_shares_of_their_travel(wheel, gas, brake, separator):
    rows = [["gas", "img", "wheel-axis", "brake"], [str(gas), "a.jpg", str(wheel), str(brake)]]
    (row,) = europilot.read(PurePosixPath("a.csv"), text_of(rows, separator)).rows
    assert (row.steer, row.pedal) == pytest.approx((wheel / 32767, (gas - brake) / 65535))


@few
@given(st.lists(st.floats(0, 1), min_size=4, max_size=4), st.sampled_from([repr, "{:e}".format]))
def test_yolos_centres_and_sizes_read_back_as_corners(save, edges, written):
    (x0, x1), (y0, y1) = sorted(edges[:2]), sorted(edges[2:])
    numbers = (3, (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0)
    path = save("a.txt", " ".join(map(written, numbers)))
    (box,) = read_text_boxes(path, [path], Hints()).frames[0].boxes
    assert box[:5] == pytest.approx(("3", x0, y0, x1, y1), abs=1e-6)


@few
@given(st.binary(min_size=8, max_size=8))
@example(struct.pack("<2f", 3e38, -3e38))
@example(struct.pack("<d", 1e300))
def test_any_telemetry_gives_numbers_that_a_float32_can_square(pattern):
    truck, _ = decode((pattern * USED_BYTES)[:USED_BYTES])
    numbers = [value for value in (*astuple(truck), *truck.wear) if isinstance(value, float)]
    assert all(abs(value) <= 1e8 for value in numbers)
    assert abs(truck.heading_rad) <= math.pi


@few
@given(st.lists(words, max_size=4), saved_as)
def test_correcting_the_games_config_changes_only_that_value(save, others, form):
    lines = "".join(f'uset {word} "0"\n' for word in others)
    text = lines + 'uset g_console "{}"\nuset g_developer "1"\n' + lines
    wanted = save("config.cfg", text.format(1), form).read_bytes()
    game_files.correct(path := save("config.cfg", text.format(0), form), game_files.CONSOLE)
    assert path.read_bytes() == wanted


@few
@given(st.lists(st.text('=+-@;," a\n\t', max_size=6), min_size=2, max_size=4))
def test_no_written_cell_is_a_formula(cells):
    (row,) = csv.reader(io.StringIO(csv_text([cells])))
    assert len(row) == len(cells)
    assert not any(part.strip().startswith(tuple("=+-@")) for c in row for part in c.split(";"))
