import math

import pytest

from avgym import AvgymError
from tests.data.importers.sources import imported, tub


@pytest.mark.parametrize("version", [1, 2])
def test_deleted_records_are_left_out_and_break_the_stretch(tmp_path, version):
    report, steps = imported(tub(tmp_path / "in", deleted=[1, 2], version=version), tmp_path / "o")
    assert [step.steer for step in steps] == [0, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert [step.time_s for step in steps if step.first] == [0, 0.15]
    assert all(math.isnan(step.speed_mps) and step.pedal == 0.5 for step in steps)
    assert report["skipped_reasons"] == {"deleted in the tub": 2}
    assert report["mean_steer"] == pytest.approx(2.5 / 6)


def test_a_new_session_begins_a_stretch(tmp_path):
    changes = {index: {"_session_id": "later"} for index in range(5, 8)}
    _, steps = imported(tub(tmp_path / "in", changes) / "manifest.json", tmp_path / "out")
    assert [step.steer for step in steps if step.first] == [0, 0.5]


def test_the_idle_stick_is_not_taken_for_the_autopilots_steering(tmp_path):
    changes = {1: {"user/mode": "local_angle", "pilot/angle": -0.9}, 2: {"user/mode": "local"}}
    report, steps = imported(tub(tmp_path / "in", changes), tmp_path / "out")
    assert (steps[1].steer, steps[1].steer_by, steps[1].pedal_by) == (-0.9, "donkey-pilot", "human")
    assert report["skipped_reasons"] == {"autopilot's controls not recorded": 1}


def test_a_torn_catalog_loses_one_record_and_a_lost_one_is_named(tmp_path):
    catalog = tub(tmp_path / "in") / "catalog_1.catalog"
    catalog.write_bytes(catalog.read_text()[:-9].encode("utf-16"))
    (tmp_path / "in" / "catalog_0.catalog").unlink()
    report, _ = imported(tmp_path / "in", tmp_path / "out")
    assert (report["frames"], report["skipped_reasons"]) == (4, {"torn last line": 1})
    assert "catalog_0.catalog" in report["warnings"][0]


def test_a_torn_manifest_is_refused_as_deletions_are_unknown(tmp_path):
    manifest = tub(tmp_path / "in", deleted=[1, 2]) / "manifest.json"
    manifest.write_text(manifest.read_text()[:-5])
    with pytest.raises(AvgymError, match="deleted records"):
        imported(tmp_path / "in", tmp_path / "out")


def test_a_folder_of_tubs_gives_a_take_each(tmp_path):
    tub(tmp_path / "data" / "a")
    tub(tmp_path / "data" / "b", version=1, seed=100)
    report, steps = imported(tmp_path / "data", tmp_path / "out")
    assert (len(report["takes"]), report["frames"], len(steps)) == (2, 16, 16)
