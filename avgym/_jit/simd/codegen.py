"""What the operations on blocks compile to: LLVM's vectors, which run on any processor."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeVar

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from avgym._jit.simd.block_type import (
    FLAGS,
    RESULTS,
    SIMD_WIDTH,
    WORDS,
    BlockType,
    common_type,
    vector,
)

Function = TypeVar("Function", bound=Callable[..., object])
_WORD = ir.IntType(32)
_READ, _KEEP, _DATA = 0, 3, 1
_ZIPS = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]


class _Call:
    """Writes the code for one call. There is a method for each operation."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._context, self._code, self._values = context, builder, values
        self._kinds, self._result = signature.args, signature.return_type

    def load(self) -> Any:
        return self._code.load(
            self._address(self._type(self._result), self._block_bytes()), align=1
        )

    def store(self) -> None:
        block = self._argument(2, BlockType(self._kinds[0].dtype))
        self._code.store(block, self._address(block.type, self._block_bytes()), align=1)

    def counting(self) -> Any:
        return self._code.add(self._argument(0, WORDS), vector(_WORD)(list(range(SIMD_WIDTH))))

    def converted(self) -> Any:
        old, new, code = self._kinds[0].item, self._result.item, self._code
        if new in types.real_domain:
            change = code.uitofp if old == types.uint8 else code.sitofp
        elif old in types.real_domain:
            change = code.fptosi
        elif new.bitwidth < old.bitwidth:
            change = code.trunc
        else:
            change = code.sext if old.signed else code.zext
        return change(self._values[0], self._type(self._result))

    def reread(self) -> Any:
        return self._code.bitcast(self._values[0], self._type(self._result))

    def gather(self) -> Any:
        return self._gathered(_WORD, self._data())

    def gather_runs(self) -> Any:
        code, half = self._code, vector(ir.FloatType(), SIMD_WIDTH // 2).as_pointer()
        words = code.bitcast(self._data(), _WORD.as_pointer())
        starts = [
            code.bitcast(self._lane(words, lane, 4 * SIMD_WIDTH), half)
            for lane in range(SIMD_WIDTH)
        ]
        fields = []
        for part in (0, 1):
            loaded = [code.load(code.gep(start, [_WORD(part)]), align=1) for start in starts]
            # Processors shuffle cheaply within each half of a block, so turn both halves at once.
            rows = [
                self._shuffled(loaded[k], loaded[k + 4], list(range(SIMD_WIDTH))) for k in range(4)
            ]
            for _ in range(2):
                rows = [self._shuffled(rows[k], rows[k + 2], way) for k in (0, 1) for way in _ZIPS]
            fields += rows
        return self._context.make_tuple(code, self._result, fields)

    def prefetch(self) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(self._code.module, kind, "llvm.prefetch.p0")
        words = self._code.bitcast(self._data(), _WORD.as_pointer())
        address = self._code.gep(words, [self._argument(1, types.intp)])
        hints = map(_WORD, (_READ, _KEEP, _DATA))
        self._code.call(function, [self._code.bitcast(address, cgutils.voidptr_t), *hints])

    def gather_pairs(self) -> Any:
        pairs = self._gathered(ir.IntType(64), self._code.bitcast(self._data(), _WORD.as_pointer()))
        words = self._code.bitcast(pairs, vector(_WORD, 2 * SIMD_WIDTH))
        halves = [self._picked(words, list(range(half, 2 * SIMD_WIDTH, 2))) for half in (0, 1)]
        return self._context.make_tuple(self._code, self._result, halves)

    def load_rgb(self) -> Any:
        # Two loads that overlap reach all 24 bytes, and none beyond them.
        half, code = vector(ir.IntType(8), 2 * SIMD_WIDTH), self._code
        start = self._address(half.element, 3 * SIMD_WIDTH)
        low, high = (
            code.load(code.bitcast(code.gep(start, [_WORD(skip)]), half.as_pointer()), align=1)
            for skip in (0, SIMD_WIDTH)
        )
        places = [3 * lane + min(k, 2) for lane in range(SIMD_WIDTH) for k in range(4)]
        places[2 * SIMD_WIDTH :] = [place + SIMD_WIDTH for place in places[2 * SIMD_WIDTH :]]
        parts = code.shuffle_vector(low, high, vector(_WORD, 4 * SIMD_WIDTH)(places))
        return code.and_(code.bitcast(parts, vector(_WORD)), vector(_WORD)([0xFFFFFF] * SIMD_WIDTH))

    def store_rgb(self) -> None:
        parts = self._code.bitcast(self._values[2], vector(ir.IntType(8), 4 * SIMD_WIDTH))
        rgb = self._picked(parts, [place for place in range(4 * SIMD_WIDTH) if place % 4 < 3])
        self._code.store(rgb, self._address(rgb.type, 3 * SIMD_WIDTH), align=1)

    def where(self) -> Any:
        return self._code.select(self._values[0], *self._arguments(self._result, 1))

    def bits_of(self) -> Any:
        bits = self._code.bitcast(self._values[0], ir.IntType(SIMD_WIDTH))
        return self._code.zext(bits, ir.IntType(64))

    def first_true(self) -> Any:
        bits = self._code.bitcast(self._values[0], ir.IntType(SIMD_WIDTH))
        return self._code.zext(self._code.cttz(bits, cgutils.false_bit), ir.IntType(64))

    def total(self) -> Any:
        block, half = self._values[0], SIMD_WIDTH
        while half := half // 2:
            block = self._code.fadd(
                block, self._picked(block, [k ^ half for k in range(SIMD_WIDTH)])
            )
        return self._code.extract_element(block, _WORD(0))

    def larger(self) -> Any:
        return self._extreme(">", *self._arguments(self._result))

    def smaller(self) -> Any:
        return self._extreme("<", *self._arguments(self._result))

    def clipped(self) -> Any:
        x, lowest, highest = self._arguments(self._result)
        return self._extreme("<", self._extreme(">", x, lowest), highest)

    def arithmetic(self, for_integers: str, for_floats: str) -> Any:
        name = for_floats if self._result.item in types.real_domain else for_integers
        return getattr(self._code, name)(*self._arguments(self._result))

    def comparison(self, sign: str) -> Any:
        kind = common_type(*self._kinds)
        return self._compared(kind, sign, *self._arguments(kind))

    def _compared(self, kind: Any, sign: str, a: Any, b: Any) -> Any:
        item, code = getattr(kind, "item", kind), self._code
        if item in types.real_domain:
            return code.fcmp_ordered(sign, a, b)
        return (code.icmp_signed if item.signed else code.icmp_unsigned)(sign, a, b)

    def _extreme(self, sign: str, a: Any, b: Any) -> Any:
        return self._code.select(self._compared(self._result, sign, a, b), a, b)

    def _type(self, kind: Any) -> Any:
        return self._context.get_value_type(kind)

    def _arguments(self, kind: Any, first: int = 0) -> list[Any]:
        return [self._argument(index, kind) for index in range(first, len(self._kinds))]

    def _argument(self, index: int, kind: Any) -> Any:
        value, given = self._values[index], self._kinds[index]
        if given == kind:
            return value
        value = self._context.cast(self._code, value, given, getattr(kind, "item", kind))
        if not isinstance(kind, BlockType):
            return value
        one = self._code.insert_element(self._type(kind)(ir.Undefined), value, _WORD(0))
        return self._picked(one, [0] * SIMD_WIDTH)

    def _picked(self, block: Any, places: list[int]) -> Any:
        return self._shuffled(block, block, places)

    def _shuffled(self, first: Any, second: Any, places: list[int]) -> Any:
        return self._code.shuffle_vector(first, second, vector(_WORD, len(places))(places))

    def _array(self) -> Any:
        return self._context.make_array(self._kinds[0])(self._context, self._code, self._values[0])

    def _data(self) -> Any:
        return self._array().data

    def _block_bytes(self) -> int:
        return int(SIMD_WIDTH * self._kinds[0].dtype.bitwidth // 8)

    def _checked(self, address: Any, size: int) -> Any:
        """Under `NUMBA_BOUNDSCHECK`, `size` bytes from there must lie in the array."""
        if self._context.enable_boundscheck:
            code, array, intp = self._code, self._array(), cgutils.intp_t
            first = code.sub(code.ptrtoint(address, intp), code.ptrtoint(array.data, intp))
            length = code.mul(array.nitems, array.itemsize)
            for byte in (first, code.add(first, intp(size - 1))):
                cgutils.do_boundscheck(self._context, code, byte, length)
        return address

    def _address(self, of: Any, size: int) -> Any:
        address = self._code.gep(self._data(), [self._argument(1, types.intp)])
        return self._code.bitcast(self._checked(address, size), of.as_pointer())

    def _lane(self, data: Any, lane: int, size: int) -> Any:
        place = self._code.extract_element(self._values[1], _WORD(lane))
        return self._checked(self._code.gep(data, [self._code.zext(place, cgutils.intp_t)]), size)

    def _gathered(self, item: Any, data: Any) -> Any:
        def with_lane(block: Any, lane: int) -> Any:
            address = self._code.bitcast(self._lane(data, lane, item.width // 8), item.as_pointer())
            return self._code.insert_element(block, self._code.load(address, align=1), _WORD(lane))

        return reduce(with_lane, range(SIMD_WIDTH), vector(item)(ir.Undefined))


def compiled(function: Function) -> Function:
    name = function.__name__
    _define(function, RESULTS[name], getattr(_Call, name), (types.VarArg(types.Any),))
    return function


def _define(function: Any, result: Any, write: Callable[[_Call], Any], *signatures: Any) -> None:
    def emit(context: Any, *rest: Any) -> Any:
        value = write(_Call(context, *rest))
        return context.get_dummy_value() if value is None else value

    type_callable(function)(lambda _: result)
    for signature in signatures:
        lower_builtin(function, *signature)(emit)


def _define_operator(name: str, write: Callable[[_Call], Any], fixed: Any = None) -> None:
    def result(a: Any, b: Any) -> Any:
        kind = common_type(a, b)
        return (fixed or kind) if isinstance(kind, BlockType) else None

    pairs = (BlockType, BlockType), (BlockType, types.Number), (types.Number, BlockType)
    _define(getattr(operator, f"__{name}__"), result, write, *pairs)


# Whole numbers shift and divide as if they had no sign.
_ARITHMETIC = {
    "add": ("add", "fadd"), "sub": ("sub", "fsub"), "mul": ("mul", "fmul"),
    "truediv": ("udiv", "fdiv"), "and": ("and_", ""), "or": ("or_", ""), "xor": ("xor", ""),
    "lshift": ("shl", ""), "rshift": ("lshr", ""),
}  # fmt: skip
for _name, (_whole, _real) in _ARITHMETIC.items():
    for _form in (_name, f"i{_name}"):
        _define_operator(_form, partial(_Call.arithmetic, for_integers=_whole, for_floats=_real))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define_operator(_name, partial(_Call.comparison, sign=_sign), FLAGS)
