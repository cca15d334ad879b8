"""A particle's six components in one float64 vector, and 6×6 blocks that act on them.

Arrays may hold either precision. Blocks are stored column by column.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Floats
from ..jit import inlined
from .arithmetic import INDEX, Lanes, LanesType, shuffle
from .memory import pointer_to

ZERO = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_SIX = LanesType(types.float64, 8)  # the last two lanes mean nothing


def _loader(count: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            read = builder.load(pointer_to(context, builder, call, values, count), align=4)
            picks = ir.Constant(ir.VectorType(INDEX, 8), list(range(8)))
            vector = builder.shuffle_vector(read, ir.Constant(read.type, None), picks)
            wide = context.get_value_type(_SIX)
            return vector if vector.type == wide else builder.fpext(vector, wide)

        return _SIX(array, index), generate

    return load


load_six = _loader(6)
_load_column = _loader(8)  # one instruction, but it reads two elements more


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
    x = lane(vector, 0), lane(vector, 1), lane(vector, 2)
    return _times(blocks, 36 * block, x + (lane(vector, 3), lane(vector, 4), lane(vector, 5)))


@inlined
def block_times_row(blocks: Floats, block: int, rows: Floats, row: int) -> Lanes:
    """Numbers are spread over the lanes faster from memory than from a vector."""
    x = rows[np.uint64(row)]
    return _times(blocks, 36 * block, (x[0], x[1], x[2], x[3], x[4], x[5]))


@inlined
def _times(blocks: Floats, at: int, x: tuple[float, ...]) -> Lanes:
    even = _load_column(blocks, at) * x[0] + _load_column(blocks, at + 12) * x[2]
    odd = _load_column(blocks, at + 6) * x[1] + _load_column(blocks, at + 18) * x[3]
    even += _load_column(blocks, at + 24) * x[4]
    return even + (odd + load_six(blocks, at + 30) * x[5])
