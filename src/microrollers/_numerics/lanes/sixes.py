"""A particle's six components in one float64 vector, and 6×6 blocks that act on them.

Arrays may hold either precision. Blocks are stored column by column.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Floats
from ..jit import inlined
from .arithmetic import INDEX, Lanes, LanesType, shuffle
from .memory import pointer_to

ZERO = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_SIX = LanesType(types.float64, 8)  # the last two lanes are zero


@intrinsic
def load_six(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        six = builder.load(pointer_to(context, builder, call, values, 6), align=4)
        picks = ir.Constant(ir.VectorType(INDEX, 8), list(range(8)))
        vector = builder.shuffle_vector(six, ir.Constant(six.type, None), picks)
        wide = context.get_value_type(_SIX)
        return vector if vector.type == wide else builder.fpext(vector, wide)

    return _SIX(array, index), generate


@intrinsic
def store_six(_: Any, array: Any, index: Any, vector: Lanes) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        stored = context.get_value_type(LanesType(array.dtype, 8))
        narrow = values[2] if values[2].type == stored else builder.fptrunc(values[2], stored)
        pointer = pointer_to(context, builder, call, values, 6)
        builder.store(shuffle(builder, narrow, range(6)), pointer, align=4)

    return types.void(array, index, _SIX), generate


@intrinsic
def six(_: Any, numbers: Any) -> Any:
    """The vector of a tuple of six floats."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        vector = ir.Constant(context.get_value_type(_SIX), None)
        for k, number in enumerate(cgutils.unpack_tuple(builder, values[0])):
            vector = builder.insert_element(vector, number, INDEX(k))
        return vector

    return _SIX(types.UniTuple(types.float64, 6)), generate


@intrinsic
def lane(_: Any, vector: Lanes, index: Any) -> Any:
    return vector.dtype(vector, index), lambda _, builder, __, v: builder.extract_element(*v)


@inlined
def six_from(strided: Floats) -> Lanes:
    return six((strided[0], strided[1], strided[2], strided[3], strided[4], strided[5]))


@inlined
def two_triples(pairs: Floats, row: int) -> Lanes:
    """A row's first number three times, and then its second."""
    first, second = pairs[row, 0], pairs[row, 1]
    return six((first, first, first, second, second, second))


@inlined
def block_times(blocks: Floats, block: int, vector: Lanes) -> Lanes:
    at = 36 * block
    even = load_six(blocks, at) * lane(vector, 0) + load_six(blocks, at + 12) * lane(vector, 2)
    odd = load_six(blocks, at + 6) * lane(vector, 1) + load_six(blocks, at + 18) * lane(vector, 3)
    even += load_six(blocks, at + 24) * lane(vector, 4)
    return even + (odd + load_six(blocks, at + 30) * lane(vector, 5))
