"""Operations on blocks of pixels."""

from avgym._jit.kernel import inlined
from avgym._jit.simd import Array, Block, gather, larger, smaller


@inlined
def bytes_at(picture: Array, places: Block) -> Block:
    """Like `gather`, but what would lie beyond the picture's end is 0."""
    safe = smaller(places, max(picture.size - 4, 0))
    return gather(picture, safe) >> (places - safe << 3)


@inlined
def magnitude(block: Block) -> Block:
    return larger(block, 0 - block)
