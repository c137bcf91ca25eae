import pytest

from avgym._io.limits import MEGABYTE
from avgym._io.text import read_text
from avgym.errors import AvgymError

FRENCH = '# Caméra derrière le pare-brise, inclinée à 4°\nname = "été"\n'
RUSSIAN = "# Камера стоит за лобовым стеклом и немного наклонена вниз, на дорогу\nfov_deg = 80\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(FRENCH.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == FRENCH


def test_other_code_pages_are_recognised(tmp_path):
    (tmp_path / "a").write_bytes(RUSSIAN.encode("cp1251"))
    assert read_text(tmp_path / "a") == RUSSIAN


@pytest.mark.parametrize("sign", ["°", "é", "ü", "±", "–"])
def test_one_western_sign_in_a_short_file_is_read(tmp_path, sign):
    text = f"fov_deg = 80 # 80{sign}\n"
    (tmp_path / "a").write_bytes(text.encode("cp1252"))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"a" * (MEGABYTE + 1), "1 MB limit"),
    ],
    ids=["binary", "huge"],
)
def test_the_wrong_file_is_refused(tmp_path, content, complaint):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(AvgymError, match=complaint):
        read_text(tmp_path / "a", limit_mb=1)


def test_the_wrong_path_is_refused(tmp_path):
    with pytest.raises(AvgymError, match="does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(AvgymError, match="is a folder"):
        read_text(tmp_path)


def test_a_byte_of_no_encoding_is_located(tmp_path):
    (tmp_path / "a").write_bytes(b"a = 1\n" + bytes(range(128, 160)) + b"\1\2\3\4" * 20)
    with pytest.raises(AvgymError, match="line 2"):
        read_text(tmp_path / "a")


def test_xml_is_read_in_the_code_page_that_it_declares(tmp_path):
    text = '<?xml version="1.0" encoding="GBK"?><name>车</name>'
    for encoding in ("gbk", "utf-8"):
        (tmp_path / "a").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "a") == text
