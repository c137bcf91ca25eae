import pytest

from avgym import AvgymError
from tests.data.importers.sources import DRIVE, HEADER, imported, text_of, udacity, udacity_rows

ROWS = udacity_rows()
CLEAN = text_of(ROWS)
FORMS = {
    "clean": CLEAN,
    "header": text_of([HEADER, *ROWS]),
    "title and header": "My drive\n\n" + text_of([[name.title() for name in HEADER], *ROWS]),
    "two logs joined": text_of([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "columns reversed": text_of([row[::-1] for row in (HEADER, *ROWS)]),
    "pandas index": text_of([["", *HEADER], *([str(n), *row] for n, row in enumerate(ROWS))]),
    "windows": text_of(udacity_rows("C:\\Users\\Jo\\IMG\\")).replace("\n", "\r\n"),
    "comma in a path": text_of(udacity_rows("C:\\Doe, Jo\\IMG\\")),
    "relative": text_of([HEADER]) + text_of(udacity_rows("IMG/"), ", "),
    "other case": CLEAN.upper(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "code page": text_of(udacity_rows("C:\\Users\\Jürgen\\IMG\\")).encode("cp1252"),
    "semicolons": text_of([HEADER, *ROWS], ";", ","),
    "tabs": text_of(ROWS, "\t", ","),
    "comma and space": text_of(ROWS, ", ", ","),
    "commas everywhere": text_of(ROWS, ",", ","),
    "quoted": text_of([[f'"{cell}"' for cell in row] for row in (HEADER, *ROWS)], ",", ","),
    "one cell a line": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "blank lines": "\n" + CLEAN.replace("\n", "\n,,,,,,\n \n"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a crash": CLEAN + "\0" * 999,
}


def assert_is_the_drive(steps):
    for index, (step, numbers) in enumerate(zip(steps, DRIVE, strict=False)):
        steer, throttle, brake, mph = map(float, numbers)
        assert (step.steer, step.pedal, step.first) == (steer, throttle - brake, index == 0)
        assert (step.time_s, step.speed_mps) == pytest.approx((0.08 * index, mph * 1609.344 / 3600))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_drive(tmp_path, form):
    report, steps = imported(udacity(tmp_path / "in", FORMS[form]), tmp_path / "out")
    assert (report["frames"], report["skipped"], len(steps)) == (5, 0, 5)
    assert_is_the_drive(steps)


@pytest.mark.parametrize("form", ["clean", "comma and space", "commas everywhere", "utf-16"])
def test_a_last_line_torn_anywhere_is_skipped_or_right(tmp_path, form):
    whole = FORMS[form] if form == "utf-16" else FORMS[form].encode()
    for cut in range(1, 45):
        report, steps = imported(udacity(tmp_path / "in", whole[:-cut]), tmp_path / f"out{cut}")
        assert_is_the_drive(steps[:4])
        if len(steps) == 5:
            assert (steps[4].steer, steps[4].pedal) == (-1, 0.5)
            assert steps[4].speed_mps == pytest.approx(9.5, abs=0.2)
        else:
            assert report["skipped_reasons"] == {"torn last line": 1}


def test_a_line_with_two_readings_is_named(tmp_path):
    log = text_of([ROWS[0], [*ROWS[1][:3], "0", "1", "0", "0.25"]], ",", ",")
    with pytest.raises(AvgymError, match=r"line 2 .* 0 1 0 0\.25 or 0\.1 0 0 25"):
        imported(udacity(tmp_path / "in", log), tmp_path / "out")


@pytest.mark.parametrize(
    ("numbers", "named"),
    [(["12.5", "1", "0", "20"], "steering 12.5"), (["0", "1", "0", "20.5", "3"], "8 fields")],
)
def test_a_log_that_is_mostly_misunderstood_is_refused(tmp_path, numbers, named):
    log = text_of([ROWS[0], *(row[:3] + numbers for row in ROWS[1:])])
    with pytest.raises(AvgymError, match=f"line 2 has {named}"):
        imported(udacity(tmp_path / "in", log), tmp_path / "out")


def test_one_bad_row_is_skipped_and_breaks_the_stretch(tmp_path):
    log = CLEAN.replace("1.5E-05", "NaN")
    report, steps = imported(udacity(tmp_path / "in", log), tmp_path / "out")
    assert report["skipped_reasons"] == {"unreadable row": 1}
    assert [step.first for step in steps] == [True, False, True, False]


def test_a_pause_or_a_clock_set_back_begins_a_stretch(tmp_path):
    source = udacity(tmp_path / "in", times_ms=[5000, 5080, 9000, 9080, 1000])
    _, steps = imported(source, tmp_path / "out")
    assert [step.first for step in steps] == [True, False, True, False, True]
    assert [step.time_s for step in steps] == pytest.approx([0, 0.08, 4, 4.08, 4.16])
