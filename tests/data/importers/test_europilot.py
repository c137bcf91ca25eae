import pytest

from tests.data.importers.sources import imported, jpeg, text_of

HEADER = ["img", "wheel-axis", "clutch", "brake", "gas", *(f"button-{n}" for n in range(25))]
AXES = [(-32767, 0, 65535), (16384, 13107, 0), (0, 0, 0)]


def rows(rest=0, written=str):
    return [
        [f"9d0c3c2b_2017_07_27_14_55_08_{n}6.jpg"]
        + [written(count) for count in (wheel, rest, brake + rest, gas + rest, *[0] * 25)]
        for n, (wheel, brake, gas) in enumerate(AXES)
    ]


FORMS = {
    "clean": text_of([HEADER, *rows()]),
    "no header": text_of(rows()),
    "pedals centred on zero": text_of([HEADER, *rows(rest=-32767)]),
    "thousands grouped": text_of([HEADER, *rows(written="{:,}".format)], ";"),
    "floats": text_of([HEADER, *rows(written="{:.1f}".format)], ";", ","),
    "torn": text_of([HEADER, *rows(), rows()[0]])[:-54],
}


@pytest.mark.parametrize("form", FORMS)
def test_axes_are_scaled_in_every_form(tmp_path, form):
    for folder in ("csv", "img/raw"):
        (tmp_path / folder).mkdir(parents=True)
    for row in rows():
        (tmp_path / "img/raw" / row[0]).write_bytes(jpeg(0))
    (tmp_path / "csv/9d0c3c2b.csv").write_text(FORMS[form])
    report, steps = imported(tmp_path / "csv/9d0c3c2b.csv", tmp_path / "out")
    assert report["skipped_reasons"] == ({"torn last line": 1} if form == "torn" else {})
    assert [step.steer for step in steps] == pytest.approx([-1, 0.5, 0], abs=1e-4)
    assert [step.pedal for step in steps] == pytest.approx([1, -0.2, 0])
    assert [step.time_s for step in steps] == [0, 0.1, 0.2]
