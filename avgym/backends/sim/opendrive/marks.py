"""Road marks, read as single stripes."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from avgym.backends.sim.layout import Surface
from avgym.backends.sim.opendrive.document import keyword, number
from avgym.backends.sim.opendrive.flaws import Flaws
from avgym.backends.sim.opendrive.network import Stripe

STANDARD_WIDTH_M = 0.12
BOLD_WIDTH_M = 0.25
MAX_WIDTH_M = 20.0
BROKEN_DASH_M = (3.0, 6.0)
BOTTS_DOTS_DASH_M = (0.15, 1.05)
MIN_DASH_M = 0.05

_WIDTHS_M = (-MAX_WIDTH_M, MAX_WIDTH_M)
_PATTERNS: dict[str, tuple[tuple[float, float] | None, ...]] = {
    "solid": (None,),
    "broken": (BROKEN_DASH_M,),
    "solid solid": (None, None),
    "solid broken": (None, BROKEN_DASH_M),
    "broken solid": (BROKEN_DASH_M, None),
    "broken broken": (BROKEN_DASH_M, BROKEN_DASH_M),
    "botts dots": (BOTTS_DOTS_DASH_M,),
}


def read_stripes(lane: Element, lane_id: int, from_m: float, flaws: Flaws) -> tuple[Stripe, ...]:
    """`from_m` is where its section starts."""
    marks = flaws.sound(lane.findall("roadMark"), lambda one: (number(one, "sOffset", 0.0), one))
    marks.sort(key=lambda placed: placed[0])
    starts_m = [from_m + offset_m for offset_m, _ in marks] + [math.inf]
    painted = flaws.sound(
        range(len(marks)), lambda at: _stripes(marks[at][1], lane_id, *starts_m[at : at + 2])
    )
    return tuple(one for stripes in painted for one in stripes if one.end_m > one.start_m)


def _stripes(mark: Element, lane_id: int, start_m: float, end_m: float) -> list[Stripe]:
    kind = keyword(mark, "type", "none")
    usual_m = BOLD_WIDTH_M if keyword(mark, "weight") == "bold" else STANDARD_WIDTH_M
    plain = Stripe(start_m, end_m, _paint(mark, Surface.WHITE_PAINT), _width_m(mark, usual_m))
    if kind == "curb":
        return [replace(plain, surface=Surface.PAVEMENT)]
    if kind in ("none", "grass", "edge"):
        return []
    spelled_out = [_repeating(line, plain) for line in mark.findall("type/line")]
    spelled_out += [_single(line, plain) for line in mark.findall("explicit/line")]
    dashes = _PATTERNS.get(kind, ())
    # Double lines are named from the inside outwards, and on the centre lane from left to right.
    outwards = 1 if lane_id > 0 else -1
    return spelled_out or [
        replace(plain, offset_m=outwards * (2 * i + 1 - len(dashes)) * plain.width_m, dash_m=dash)
        for i, dash in enumerate(dashes)
    ]


def _repeating(line: Element, plain: Stripe) -> Stripe:
    dash_m, gap_m = number(line, "length", 0.0), number(line, "space", 0.0)
    pattern = (max(dash_m, MIN_DASH_M), max(gap_m, MIN_DASH_M))
    return replace(_placed(line, plain), dash_m=pattern if dash_m > 0 and gap_m > 0 else None)


def _single(line: Element, plain: Stripe) -> Stripe:
    stripe = _placed(line, plain)
    return replace(stripe, end_m=min(stripe.end_m, stripe.start_m + number(line, "length")))


def _placed(line: Element, plain: Stripe) -> Stripe:
    return Stripe(
        start_m=plain.start_m + max(number(line, "sOffset", 0.0), 0.0),
        end_m=plain.end_m,
        surface=_paint(line, plain.surface),
        width_m=_width_m(line, plain.width_m),
        offset_m=number(line, "tOffset", 0.0, _WIDTHS_M),
    )


def _width_m(element: Element, default_m: float) -> float:
    # Editors write 0 or -1 for a width that was never set.
    width_m = number(element, "width", 0.0, _WIDTHS_M)
    return width_m if width_m > 0 else default_m


def _paint(element: Element, default: Surface) -> Surface:
    colour = keyword(element, "color")
    if not colour:
        return default
    return Surface.YELLOW_PAINT if colour in ("yellow", "orange") else Surface.WHITE_PAINT
