import os

import pytest

from avgym._io.files import keeping, replacing, write_atomically
from avgym.errors import AvgymError

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    return tmp_path / "a.txt"


def test_old_content_stays_until_the_new_is_whole(old):
    with replacing(old) as draft:
        draft.write_text("new")
        assert (old.read_text(), draft.suffix) == ("old", ".txt")
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


def test_an_interrupted_replacement_leaves_no_trace(old):
    with pytest.raises(KeyboardInterrupt), replacing(old) as draft:
        draft.write_text("ne")
        raise KeyboardInterrupt
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, FileNotFoundError])
@pytest.mark.parametrize(("written", "kept"), [("ne", "ne"), ("", "old")])
def test_a_growing_file_is_kept_unless_empty(old, stop, written, kept):
    with pytest.raises(stop), keeping(old) as draft:
        draft.write_text(written)
        raise stop
    assert old.read_text() == kept
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["new/folder/a.txt", "x" * 250 + ".txt"], ids=["nested", "long"])
def test_any_legal_path_can_be_written(tmp_path, name):
    write_atomically(tmp_path / name, "é")
    assert (tmp_path / name).read_bytes() == b"\xc3\xa9"


@pytest.mark.parametrize("name", [".", "a.txt/b.txt", "x" * 300], ids=["folder", "in file", "long"])
def test_an_impossible_path_is_named(old, name):
    with pytest.raises(AvgymError, match=old.parent.name):
        write_atomically(old.parent / name, "new")


@posix
def test_links_and_modes_survive(old):
    old.chmod(0o600)
    link = old.with_name("link.txt")
    link.symlink_to(old)
    write_atomically(link, "new")
    assert (link.is_symlink(), old.read_text(), old.stat().st_mode & 0o777) == (True, "new", 0o600)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", "new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)
