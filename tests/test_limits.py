"""Every reader refuses what is beyond the limits, and docs/reference/limits.md states them."""

import gzip
import os
import re
import tarfile

import pytest

from avgym._io import limits
from avgym._io.xml_tree import XmlError, parse_xml
from avgym.backends.sim.opendrive.roadmap import load_map
from avgym.core.settings import read_toml
from avgym.data.clips import open_clip
from avgym.data.images import read_image
from avgym.data.importers.source import open_source
from avgym.data.labels.class_names import read_class_names
from avgym.data.labels.labelled import Hints
from avgym.data.labels.reading import read_labels
from avgym.data.recording import open_recording
from avgym.data.runs.files import read_json, read_tensors
from avgym.errors import AvgymError
from avgym.perception.cascade.reading import read_cascade
from avgym.perception.objects.model import load_model
from tests.conftest import ROOT

READERS = {
    "a.toml": read_toml,
    "a.xodr": load_map,
    "a.png": read_image,
    "a.mp4": lambda path: open_clip(path).__enter__(),
    "a.avrec": open_recording,
    "run.json": lambda path: read_json(path, 1),
    "a.safetensors": read_tensors,
    "a.json": lambda path: read_labels(path, Hints()),
    "voc.xml": lambda path: read_labels(path.parent, Hints()),
    "a.yaml": read_class_names,
    "a.names": read_class_names,
    "cascade.xml": read_cascade,
    "a.onnx": load_model,
    "a.csv": lambda path: open_source(path).__enter__(),
}


def refusal(folder, name, content=None):
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(AvgymError, match=re.escape(name)) as caught:
        READERS[name](folder / name)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_the_docs_state_every_limit():
    rows = re.findall(
        r"^\|.*\| ([\d,]+)[^|]*\| `(\w+)` \|$",
        (ROOT / "docs/reference/limits.md").read_text("utf-8"),
        re.M,
    )
    stated = {name: int(figure.replace(",", "")) for figure, name in rows}
    assert stated | {"MEGABYTE": 2**20} == {k: v for k, v in vars(limits).items() if k.isupper()}


@pytest.mark.parametrize("name", READERS)
def test_a_pipe_or_a_device_is_refused_unopened(tmp_path, name):
    os.mkfifo(tmp_path / name)
    assert "a pipe or a device" in refusal(tmp_path, name)
    (tmp_path / name).unlink()
    (tmp_path / name).symlink_to(os.devnull)
    assert "a pipe or a device" in refusal(tmp_path, name)


@pytest.mark.parametrize("name", sorted(READERS.keys() - {"a.png", "a.mp4", "a.avrec", "a.csv"}))
def test_a_vast_file_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("wb") as sparse:
        sparse.truncate(3 << 30)
    assert "MB limit" in refusal(tmp_path, name)


@pytest.mark.parametrize("depth", [101, 5000])
@pytest.mark.parametrize(
    ("name", "start", "opening", "middle", "closing"),
    [
        ("a.toml", "a = ", "[", "", "]"),
        ("a.toml", "a = ", "{a = ", "1", "}"),
        ("a.toml", "", "a.", "a = 1", ""),
        ("a.toml", "[", '"a" . ', "a]", ""),
        ("run.json", "", '{"a":', "1", "}"),
        ("a.json", "", "[", "", "]"),
        ("a.yaml", "names:\n", "- ", "a", ""),
        *((name, "", "<a>", "", "</a>") for name in ("a.xodr", "voc.xml", "cascade.xml")),
    ],
)
def test_deep_nesting_is_refused(tmp_path, depth, name, start, opening, middle, closing):
    text = start + opening * depth + middle + closing * depth
    assert "nested over 100 deep" in refusal(tmp_path, name, text)


def test_nesting_up_to_the_limit_is_read(tmp_path):
    (tmp_path / "a.toml").write_text("a." * 99 + "b = 7")
    assert str(read_toml(tmp_path / "a.toml")) == "{'a': " * 99 + "{'b': 7" + "}" * 100
    assert len(list(parse_xml("<a>" * 100 + "</a>" * 100).iter())) == 100


@pytest.mark.parametrize("name", ["a.xodr", "voc.xml", "cascade.xml"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "other.xml">]><a>&b;</a>', "entities"),
        ('<!DOCTYPE a [<!ATTLIST b c CDATA "long">]><a><b/><b/></a>', "attributes"),
        (f'<a xmlns="{"n" * 2000}"><b/><c/></a>', "namespace"),
    ],
    ids=["entity", "external entity", "default", "namespace"],
)
def test_xml_that_would_swell_is_refused(tmp_path, name, text, cause):
    assert cause in refusal(tmp_path, name, text)


def test_xml_elements_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS", 3)
    assert len(parse_xml("<!DOCTYPE a><a><b/><b/></a>")) == 2
    with pytest.raises(XmlError, match="over 3 elements"):
        parse_xml("<a><b/><b/><b/></a>")


def test_yaml_aliases_are_followed_and_never_expanded(tmp_path):
    levels = "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 10}]\n" for n in range(30))
    (tmp_path / "a.yaml").write_text(f"k0: &k0 [car, bus]\n{levels}names: *k0")
    assert read_class_names(tmp_path / "a.yaml") == {0: "car", 1: "bus"}
    assert "names no classes" in refusal(tmp_path, "a.yaml", f"k0: &k0 []\n{levels}names: *k30")
    assert "not valid YAML" in refusal(tmp_path, "a.yaml", "names: &a [*a]")


def test_a_class_left_blank_is_pointed_out(tmp_path):
    assert "class 1 has an empty name" in refusal(tmp_path, "a.yaml", "names:\n 0: car\n 1:\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", "a = " + "9" * 5000),
        ("a.json", f"[{'9' * 5000}]"),
        ("a.yaml", r'a: "\UFFFFFFFF"'),
    ],
    ids=["toml", "json", "yaml"],
)
def test_a_value_that_python_cannot_hold_is_refused(tmp_path, name, text):
    assert "is not valid" in refusal(tmp_path, name, text)


@pytest.mark.parametrize(("width", "height"), [(21_000, 20_000), (40_000, 2)])
def test_a_vast_frame_is_refused_from_its_header(tmp_path, width, height):
    assert "400 megapixels" in refusal(tmp_path, "a.png", f"P5 {width} {height} 255\n")


def test_a_vast_video_is_refused_from_its_header(tmp_path):
    assert "30,000 pixels" in refusal(tmp_path, "a.mp4", "YUV4MPEG2 W40000 H2 F25:1\n")


def test_an_endless_log_is_refused(tmp_path):
    assert "2,000,000 lines" in refusal(tmp_path, "a.csv", "\n" * 2_000_001)


def test_an_archive_of_too_many_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 3)
    members = tarfile.TarInfo("a").tobuf() * 4 + bytes(1024)
    assert "far more" in refusal(tmp_path, "a.csv", gzip.compress(members))
