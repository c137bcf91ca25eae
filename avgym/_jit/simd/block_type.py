"""A block as a numba type, and the type that each operation returns."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import models, register_model

SIMD_WIDTH = 8


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Block({item})")


@register_model(BlockType)
class _InRegister(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, known: Any, block: BlockType) -> None:
        super().__init__(known, block, vector(known.lookup(block.item).get_value_type()))


def vector(item: Any, count: int = SIMD_WIDTH) -> Any:
    return ir.VectorType(item, count)


def common_type(*kinds: Any) -> Any:
    """The type in which these meet, or None."""
    blocks = {kind for kind in kinds if isinstance(kind, BlockType)}
    if blocks:
        return blocks.pop() if len(blocks) == 1 else None
    return types.float64 if any(kind in types.real_domain for kind in kinds) else types.int64


WORDS, FLAGS = BlockType(types.uint32), BlockType(types.boolean)


RESULTS: dict[str, Callable[..., Any]] = {
    "load": lambda array, place: BlockType(array.dtype),
    "store": lambda array, place, block: types.none,
    "counting": lambda first: WORDS,
    "converted": lambda block, kind: BlockType(kind.instance_type),
    "gather": lambda array, places: WORDS,
    "gather_runs": lambda array, places: types.UniTuple(BlockType(types.float32), SIMD_WIDTH),
    "reread": lambda block, kind: BlockType(kind.instance_type),
    "prefetch": lambda array, place: types.none,
    "bits_of": lambda flags: types.int64,
    "gather_pairs": lambda array, places: types.UniTuple(WORDS, 2),
    "load_rgb": lambda image, place: WORDS,
    "store_rgb": lambda image, place, words: types.none,
    "where": lambda flags, chosen, otherwise: common_type(chosen, otherwise),
    "first_true": lambda flags: types.int64,
    "total": lambda block: block.item,
    "larger": lambda a, b: common_type(a, b),
    "smaller": lambda a, b: common_type(a, b),
    "clipped": lambda x, lowest, highest: common_type(x, lowest, highest),
}
