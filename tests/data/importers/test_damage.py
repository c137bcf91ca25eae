"""Sources that once crashed the importer or held it for minutes."""

import io
import json
import tarfile
import zipfile

import pytest

from avgym import AvgymError
from avgym.data.recording import open_recording
from tests.data.importers.sources import imported, stamp, text_of, tub, udacity, udacity_rows


def member(kind=tarfile.REGTYPE, size=0, **notes):
    info = tarfile.TarInfo("a")
    info.type, info.size, info.pax_headers = kind, size, notes
    return info.tobuf(tarfile.PAX_FORMAT if notes else tarfile.GNU_FORMAT)


def zipped(folder, *others):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for path in sorted(folder.rglob("*.*")):
            archive.write(path, path.relative_to(folder))
        for name in others:
            archive.writestr(name, "{}")
    return file.getvalue()


def import_archive(folder, content):
    (folder / "in.tar").write_bytes(content)
    return imported(folder / "in.tar", folder / "out")[0]


TARS = {
    "a name of 8 GB": member(tarfile.GNUTYPE_LONGNAME, 2**33),
    "a later note beyond any index": member() + member(tarfile.XHDTYPE, 2**80),
    "names without end": member(tarfile.GNUTYPE_LONGNAME) * 3000,
    "a size that leads back": member() + member(size=-512),
    "a note that leads back": member() + member(**{"GNU.sparse.size": "-1536"}),
    "sparse and cut short": member(tarfile.GNUTYPE_SPARSE, 2**62)[:500],
}


@pytest.mark.parametrize("kind", TARS)
def test_a_tar_with_impossible_headers_is_damaged(tmp_path, kind):
    with pytest.raises(AvgymError, match=r"in\.tar is damaged"):
        import_archive(tmp_path, TARS[kind] + bytes(1024))


def test_a_zip_feature_that_python_lacks_costs_only_that_image(tmp_path):
    content = bytearray(zipped(udacity(tmp_path / "in")))
    content[content.index(b"PK\1\2") + 8] |= 1 << 5
    assert import_archive(tmp_path, content)["skipped_reasons"] == {"damaged image": 1}


def test_a_name_that_no_disk_could_hold_is_passed_over(tmp_path):
    content = zipped(tub(tmp_path / "in", version=1), f"record_{'9' * 5000}.json")
    assert import_archive(tmp_path, content)["frames"] == 8


def test_a_folder_in_the_place_of_the_manifest_is_named(tmp_path):
    (tub(tmp_path / "in") / "manifest.json").unlink()
    with pytest.raises(AvgymError, match=r"manifest\.json is damaged"):
        import_archive(tmp_path, zipped(tmp_path / "in", "manifest.json/a"))


@pytest.mark.parametrize("piece", ["1", "/,", "(", "_1"])
def test_an_endless_line_costs_only_itself(tmp_path, piece):
    rows = udacity_rows()
    rows[2][3] = piece * 100_000 + "x"
    report, _ = imported(udacity(tmp_path / "in", text_of(rows)), tmp_path / "out")
    assert (report["frames"], report["skipped_reasons"]) == (4, {"unreadable row": 1})


def test_frames_days_apart_are_taken_to_have_no_clock(tmp_path):
    days = {index: {"_timestamp_ms": index * 10**8} for index in range(8)}
    report, _ = imported(tub(tmp_path / "in", days), tmp_path / "out")
    assert open_recording(tmp_path / "out")[0].header.step_s == 0.05
    assert "no times" in report["warnings"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_old_tub_finds_its_image_in_any_encoding_and_from_a_mac(tmp_path, encoding):
    folder = tub(tmp_path / "in", version=1)
    (folder / "0_cam.jpg").rename(folder / "came\u0301ra.JPG")
    record = folder / "record_5.json"
    record.write_text(record.read_text().replace("0_cam", "caméra"), encoding)
    assert imported(folder, tmp_path / "out")[0]["frames"] == 8


def test_tubs_become_takes_in_natural_order(tmp_path):
    for number in (10, 9):
        tub(tmp_path / f"in/tub {number}", {0: {"user/angle": number / 10}}, seed=10 * number)
    imported(tmp_path / "in", tmp_path / "out")
    assert [take[0].step.steer for take in open_recording(tmp_path / "out")] == [0.9, 1.0]


@pytest.mark.parametrize("lost", [slice(-4, None), slice(70, None), slice(None)])
def test_zeros_amid_a_log_cost_only_their_row(tmp_path, lost):
    lines = [bytearray(text_of([row]).encode()) for row in udacity_rows()]
    lines[1][lost] = bytes(4096)
    report, steps = imported(udacity(tmp_path / "in", b"".join(lines)), tmp_path / "out")
    assert [step.steer for step in steps] == [0, 1.5e-5, 0.35, -1]
    assert report["stretches"] == 2


def test_zeros_never_join_one_rows_image_to_anothers_steering(tmp_path):
    log = text_of(udacity_rows()).encode()
    start, end = (log.index(f"left_{stamp(time_ms)}".encode()) for time_ms in (80, 160))
    log = log[:start] + bytes(end - start) + log[end:]
    _, steps = imported(udacity(tmp_path / "in", log), tmp_path / "out")
    assert [step.steer for step in steps] == [0, 0.35, -1]


def test_a_tub_that_lost_power_and_drove_on_keeps_its_whole_records(tmp_path):
    catalog = tub(tmp_path / "in") / "catalog_1.catalog"
    first, second, *rest = catalog.read_bytes().splitlines(keepends=True)
    catalog.write_bytes(first + second[:30] + bytes(500) + b"".join(rest))
    _, steps = imported(tmp_path / "in", tmp_path / "out")
    assert [step.steer for step in steps] == [0, 0.1, 0.2, 0.3, 0.5, 0.6, 0.7]


def test_a_lost_list_of_deletions_does_not_bring_them_back(tmp_path):
    (tub(tmp_path / "in", version=1) / "exclude.json").write_bytes(b"[5, " + bytes(8))
    with pytest.raises(AvgymError, match=r"exclude\.json"):
        imported(tmp_path / "in", tmp_path / "out")


@pytest.mark.parametrize("name", ["a\nb", "\ud800", "9" * 5000], ids=["break", "half", "long"])
@pytest.mark.parametrize("of", ["image", "catalog"])
def test_a_name_from_the_log_is_quoted_in_one_short_line(tmp_path, of, name):
    folder = tub(tmp_path / "in", {index: {"cam/image_array": name} for index in range(8)})
    if of == "catalog":
        (folder / "manifest.json").write_text(json.dumps({"paths": [name]}))
    with pytest.raises(AvgymError) as caught:
        imported(folder, tmp_path / "out")
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 1000


def test_a_zip_from_a_mac_keeps_its_non_latin_names(tmp_path):
    folder = tub(tmp_path / "in", {0: {"cam/image_array": "кадр.jpg"}})
    (folder / "images/0_cam.jpg").rename(folder / "images/________.jpg")
    content = zipped(folder).replace(b"________", "кадр".encode())
    assert import_archive(tmp_path, content)["frames"] == 8
