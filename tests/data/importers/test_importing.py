import csv
import errno
import io
import json
import math
import shutil
import statistics
import tarfile
import zipfile

import pytest

from avgym import AvgymError
from avgym._io import limits
from avgym.data.recording import open_recording
from tests.data.importers.sources import imported, jpeg, stamp, text_of, tub, udacity, udacity_rows


def test_the_udacity_sample(data, tmp_path):
    source = data / "demos/udacity"
    rows = list(csv.reader((source / "driving_log.csv").read_text().splitlines()))
    report, steps = imported(source, tmp_path)
    assert (report["frames"], report["skipped"], report["stretches"]) == (500, 0, 1)
    assert report["mean_steer"] == pytest.approx(statistics.mean(float(row[3]) for row in rows))
    assert [(s.steer, s.pedal) for s in steps] == [
        (float(row[3]), float(row[4]) - float(row[5])) for row in rows
    ]
    assert (steps[0].speed_mps, steps[-1].time_s) == pytest.approx((11.379, 38.576), abs=1e-3)
    (take,) = open_recording(tmp_path)
    assert take.header.steering is None
    assert take[7].picture == (source / "IMG" / rows[7][0].split("/")[-1]).read_bytes()


def test_the_donkey_sample(data, tmp_path):
    with tarfile.open(source := data / "demos/donkey_tub.tar.gz") as tar:
        records = [json.loads(line) for line in tar.extractfile("tub/catalog_0.catalog")]
        picture = tar.extractfile("tub/images/247_cam_image_array_.jpg").read()
    report, steps = imported(source, tmp_path)
    assert (report["frames"], report["skipped"], report["stretches"]) == (1000, 0, 1)
    assert report["mean_steer"] == pytest.approx(statistics.mean(r["user/angle"] for r in records))
    assert [(s.steer, s.pedal) for s in steps] == [
        (record["user/angle"], record["user/throttle"]) for record in records
    ]
    assert open_recording(tmp_path)[0][247].picture == picture
    # Its records are stamped 3 ms apart, which no camera of a Donkey Car gives.
    assert steps[-1].time_s == pytest.approx(999 / 20)
    assert "0.05 s apart" in report["warnings"][0]


def test_the_europilot_sample_as_it_is_and_with_all_its_images(data, tmp_path):
    report, (step,) = imported(data / "demos/europilot", tmp_path / "one")
    assert (report["frames"], report["skipped"], report["mean_steer"]) == (1, 1356, 0)
    assert report["skipped_reasons"] == {"missing image": 1356}
    assert math.isnan(step.speed_mps)
    log = tmp_path / "log.csv"
    log.write_bytes((data / "demos/europilot/9d0c3c2b.csv").read_bytes())
    rows = list(csv.DictReader(log.read_text().splitlines()))
    for row in rows:
        (tmp_path / row["img"]).write_bytes(jpeg(0))
    report, steps = imported(log, tmp_path / "all")
    assert (report["frames"], report["stretches"]) == (1357, 2)
    assert [round(step.steer * 32767) for step in steps] == [int(r["wheel-axis"]) for r in rows]
    assert [round(step.pedal * 65535) for step in steps] == [int(r["gas"]) for r in rows]


def test_missing_and_damaged_images_are_counted_and_not_averaged(tmp_path):
    images = udacity(tmp_path / "in") / "IMG"
    (images / f"center_{stamp(80)}").unlink()
    (images / f"center_{stamp(320)}").write_bytes(jpeg(0)[:-200])
    report, steps = imported(tmp_path / "in", tmp_path / "out")
    assert report["skipped_reasons"] == {"missing image": 1, "damaged image": 1}
    assert report["mean_steer"] == pytest.approx(0.350015 / 3)
    assert [step.first for step in steps] == [True, True, False]


def test_a_second_import_adds_only_what_is_new(tmp_path):
    imported(udacity(tmp_path / "in", text_of(udacity_rows()[:3])), tmp_path / "out")
    with pytest.raises(AvgymError, match="already holds"):
        imported((tmp_path / "in").rename(tmp_path / "moved"), tmp_path / "out")
    report, steps = imported(udacity(tmp_path / "grown"), tmp_path / "out")
    assert (report["skipped_reasons"], len(steps)) == ({"already imported": 3}, 5)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), AvgymError)],
)
def test_a_stopped_import_leaves_nothing(tmp_path, fault, raised):
    rows = iter(range(3))

    def advance():
        if next(rows, None) is None:
            raise fault

    with pytest.raises(raised):
        imported(udacity(tmp_path / "in"), tmp_path / "new" / "out", advance=advance)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "xztar"])
def test_an_archive_gives_what_its_folder_gives(tmp_path, kind):
    source = udacity(tmp_path / "in" / "data")
    (source / "._driving_log.csv").write_bytes(b"\0\5\x16\7")
    udacity(tmp_path / "in" / "__MACOSX" / "data", b"\0\5\x16\7")
    archive = tmp_path / shutil.make_archive(tmp_path / "drive", kind, tmp_path / "in")
    assert imported(archive, tmp_path / "a")[1] == imported(source, tmp_path / "b")[1]
    archive.write_bytes(archive.read_bytes()[:1700])
    with pytest.raises(AvgymError, match="cut short"):
        imported(archive, tmp_path / "c")


def test_an_archive_neither_writes_nor_reads_outside_itself(tmp_path):
    source = tub(tmp_path / "in")
    image = source / "images" / "0_cam.jpg"
    image.symlink_to(image.rename(tmp_path / "private.jpg"))
    with tarfile.open(tmp_path / "tub.tar", "w") as tar:
        tar.add(source, "tub")
        for name in ("../escaped", "tub/../../escaped", str(tmp_path / "escaped")):
            tar.addfile(tarfile.TarInfo(name), io.BytesIO())
    report, _ = imported(tmp_path / "tub.tar", tmp_path / "out")
    assert (report["frames"], report["skipped_reasons"]) == (7, {"missing image": 1})
    assert not list(tmp_path.parent.rglob("escaped"))


def test_an_archive_that_swells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LOG_MB", 1)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("driving_log.csv", bytes(4 << 20))
    with pytest.raises(AvgymError, match="far more"):
        imported(tmp_path / "big.zip", tmp_path / "out")


def test_copies_of_a_log_are_not_all_imported(tmp_path):
    log = udacity(tmp_path / "in") / "driving_log.csv"
    shutil.copy(log, log.with_name("backup.csv"))
    assert imported(log.parent, tmp_path / "a")[0]["frames"] == 5
    log.rename(log.with_name("edited.csv"))
    with pytest.raises(AvgymError, match="Name the file"):
        imported(log.parent, tmp_path / "b")
