import pytest

from avgym.errors import AvgymError
from avgym.perception.registry import BUILT_IN, detector_class


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"objects", "cascade"}))
def test_every_built_in_name_loads_a_detector_with_entries(name):
    assert detector_class(name).entries


def test_a_misspelt_name_suggests_the_nearest():
    with pytest.raises(AvgymError, match=r"Unknown detector 'lane'. Did you mean 'lanes'"):
        detector_class("lane")


@pytest.mark.parametrize(("name", "complaint"), [("Plain", "subclass"), ("Blind", "Add __call__")])
def test_a_class_that_cannot_detect_is_told_what_it_lacks(tmp_path, name, complaint):
    (tmp_path / "a.py").write_text(
        "from avgym.perception.detector import Detector\n"
        "class Plain: pass\nclass Blind(Detector): pass\n"
    )
    with pytest.raises(AvgymError, match=complaint):
        detector_class(f"{tmp_path}/a.py:{name}")
