"""Reading a sprite between its texels."""

from typing import Any

from avgym._jit.kernel import inlined, kernel
from avgym._jit.simd import Block, clipped, converted, gather_pairs
from avgym.backends.sim.render.framebuffer import U, Words, index_of

_EVERY_OTHER_BYTE = 0x00FF00FF


@inlined
def texels_round(level: Words, size: int, s: Block, t: Block, whole: Block) -> Any:
    """The four round each point, and the point's place among them in 128ths.

    `s` and `t` run across and down the sprite, from 0 to `whole`.
    """
    scale = size * 128 / whole
    across = converted(clipped(s * scale, 0, size * 128), U) + 64
    down = converted(clipped(t * scale, 0, size * 128), U) + 64
    at = (down >> 7) * (size + 2) + (across >> 7)
    corners = gather_pairs(level, at) + gather_pairs(level[size + 2 :], at)
    return corners, (across & 127, down & 127)


@kernel
def showing(level: Words, size: int, t0: float, t1: float) -> tuple[float, float]:
    """From where to where across the sprite anything may show, between two heights of it."""
    one, other = int(clipped(t0, 0, 1) * size + 0.5), int(clipped(t1, 0, 1) * size + 0.5)
    if abs(one - other) > 2:
        return 0.0, 1.0
    firsts, lasts = (size + 2) ** 2, (size + 2) * (size + 3)
    first = min(level[index_of(firsts + one)], level[index_of(firsts + other)]) >> 24
    last = max(level[index_of(lasts + one)], level[index_of(lasts + other)]) >> 24
    return (first - 1.6) / size, (last + 0.6) / size


@inlined
def blended(corners: Any, shares: Any) -> Block:
    return _blend_square(corners, 0, shares) | _blend_square(corners, 8, shares) << 8


@inlined
def _blend_square(corners: Any, shift: int, shares: Any) -> Block:
    """Two channels at once: the bytes between them leave room to multiply."""
    a, b = corners[0] >> shift & _EVERY_OTHER_BYTE, corners[1] >> shift & _EVERY_OTHER_BYTE
    c, d = corners[2] >> shift & _EVERY_OTHER_BYTE, corners[3] >> shift & _EVERY_OTHER_BYTE
    return _blend(_blend(a, b, shares[0]), _blend(c, d, shares[0]), shares[1])


@inlined
def _blend(a: Block, b: Block, share: Block) -> Block:
    return ((a << 7) + (b - a) * share) >> 7 & _EVERY_OTHER_BYTE
