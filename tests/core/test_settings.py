import itertools
from typing import ClassVar

import pytest
from pydantic import Field

from avgym.core.settings import Model, merge, read_preset, read_toml
from avgym.errors import AvgymError


class Wheel(Model):
    radius_m: float = Field(0.3, gt=0)


class Cart(Model):
    name: str
    wheel: Wheel = Wheel()
    spares: tuple[Wheel, ...] = ()
    seats: int = 1
    covered: bool = False


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"nme": "a"}, "Unknown key 'nme'. Did you mean 'name'?"),
        ({}, "name is missing."),
        ({"name": "a", "wheel": {"radius": 1}}, "Did you mean 'wheel.radius_m'?"),
        ({"name": "a", "spares": [{"radius": 1}]}, "Did you mean 'spares.0.radius_m'?"),
        ({"name": "a", "zzz": 1}, "Choose from: covered, name, seats, spares, wheel."),
        ({"name": "a", "wheel": {"radius_m": 0}}, "wheel.radius_m cannot be 0: it should be great"),
        ({"name": "a", "wheel": {"radius_m": float("inf")}}, "finite"),
        ({"name": "a", "radius_m": 1}, "Put radius_m under [wheel] or under [spares]."),
        ({"name": "a", "wheel": {"seats": 2}}, "Put seats above all tables."),
        ({"name": "a", "wheel": 3}, "wheel cannot be 3: it should be a table of keys."),
        ({"name": "a", "spares": 3}, "spares cannot be 3: it should be a list, in square"),
        ({"name": "a", "seats": True}, "seats cannot be True"),
        ({"name": "a", "seats": "two\nor three"}, "seats cannot be"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(table, message):
    with pytest.raises(AvgymError) as caught:
        Cart.parse(table, "cart.toml")
    assert str(caught.value).startswith("cart.toml: ")
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_good_settings_fill_in_their_defaults():
    cart = Cart.parse({"name": "a", "covered": True, "spares": [{"radius_m": 1}]})
    assert (cart.covered, cart.wheel.radius_m, cart.spares[0].radius_m) == (True, 0.3, 1.0)


def test_later_tables_win_key_by_key_and_change_nothing():
    preset = {"a": {"b": 1, "c": [1, 2]}, "d": 1}
    assert merge(preset, {"a": {"c": [3]}}, {"d": 2}) == {"a": {"b": 1, "c": [3]}, "d": 2}
    assert preset == {"a": {"b": 1, "c": [1, 2]}, "d": 1}


def test_an_unknown_preset_suggests_the_nearest():
    with pytest.raises(AvgymError, match="Did you mean 'truck'"):
        read_preset("cameras", "truk")


@pytest.mark.parametrize(("text", "value"), [("a =\u00a01", 1), ("a = 'b\u00a0c'", "b\u00a0c")])
def test_a_pasted_no_break_space_is_a_space_unless_it_is_meant(tmp_path, text, value):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert read_toml(tmp_path / "a.toml") == {"a": value}


class Axle(Model):
    renamed_keys: ClassVar = {"span_m": "track_m"}

    track_m: float = Field(1.5, gt=0)


class Trailer(Model):
    axle: Axle = Axle()


def test_an_old_key_loads_under_its_new_name_and_is_checked():
    assert Trailer.parse({"axle": {"span_m": 2}}).model_dump() == {"axle": {"track_m": 2}}
    with pytest.raises(AvgymError, match=r"axle\.track_m cannot be 0"):
        Trailer.parse({"axle": {"span_m": 0}})


@pytest.mark.parametrize("keys", list(itertools.product(("span_m", "track_m"), repeat=3)))
def test_the_last_table_wins_whichever_name_each_uses(keys):
    tables = ({"axle": {key: value}} for value, key in enumerate(keys, 1))
    assert Trailer.parse(merge(*tables)).axle.track_m == 3
