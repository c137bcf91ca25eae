import pytest

from avgym import AvgymError
from avgym.backends.ets2.start_points import (
    StartPoint,
    load_start_points,
    save_start_point,
    start_points_file,
)

CALAIS = StartPoint(x_m=-30000.25, y_m=40.5, z_m=-5000.0, heading_rad=1.5)
BERLIN = StartPoint(x_m=10000.0, y_m=35.0, z_m=-10000.125, heading_rad=-3.0)


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    return start_points_file()


def test_points_come_back_in_order_and_once_each():
    assert load_start_points() == []
    other_way = CALAIS.model_copy(update={"heading_rad": -1.6})
    for point in (CALAIS, BERLIN, CALAIS, other_way):
        save_start_point(point)
    assert load_start_points() == [CALAIS, BERLIN, other_way]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_persons_comments_survive_a_save(file, encoding):
    save_start_point(CALAIS)
    file.write_text(f"# Près de Calais\n{file.read_text()}", encoding=encoding)
    save_start_point(BERLIN)
    assert load_start_points() == [CALAIS, BERLIN]
    assert "# Près de Calais" in file.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[points]\nx_m = 1", "not valid TOML"),
        ("[[points]]\nx_m = 1", "y_m is missing"),
        ("version = 2\nplaces = []", "newer avgym"),
        ("[[points]]\nx_m = nan\ny_m = 0\nz_m = 0\nheading_rad = 0", "x_m cannot be nan"),
    ],
)
def test_a_file_that_cannot_be_read_is_never_written_over(file, text, cause):
    file.parent.mkdir()
    file.write_text(text)
    with pytest.raises(AvgymError, match=cause):
        save_start_point(CALAIS)
    assert file.read_text() == text
