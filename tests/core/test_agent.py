import numpy as np
import pytest

from avgym.core.agent import Observation
from avgym.core.types import Entry
from avgym.errors import AvgymError

SEEN = Observation([Entry("speed", 20.0), Entry("offset", 2.0)], np.float32([0.5, -0.25]))


def test_entries_read_scaled_or_in_si_units():
    assert dict(SEEN) == {"speed": 0.5, "offset": -0.25}
    assert (SEEN.si("speed"), SEEN.si("offset"), len(SEEN)) == (10.0, -0.5, 2)


def test_an_optional_entry_can_be_asked_for():
    assert "light" not in SEEN
    assert (SEEN.get("light"), SEEN.get("light", 1.0), SEEN.get("speed")) == (None, 1.0, 0.5)


def test_a_misspelt_entry_suggests_the_nearest():
    with pytest.raises(AvgymError, match="Did you mean 'offset'"):
        SEEN["ofset"]
