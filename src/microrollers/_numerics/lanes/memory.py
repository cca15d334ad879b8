"""Vectors in arrays. Indices are flat, into C-contiguous arrays, and are not checked."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Floats, Ints, Precision
from ..jit import inlined
from .arithmetic import INDEX, VECTOR_BYTES, Lanes, filled, lane_count, register_of, shuffle

ROOM = 640  # vectors
_AHEAD = 32  # cache lines


def pointer_to(
    context: Any, builder: Any, call: Any, values: Any, count: int, skip: int = 0
) -> Any:
    """A pointer to `count` elements of the first argument, from the index in the second."""
    array = call.args[0]
    assert array.layout == "C"
    data = context.make_array(array)(context, builder, values[0]).data
    index = context.cast(builder, values[1], call.args[1], types.intp)
    vector = ir.VectorType(context.get_value_type(array.dtype), count)
    return builder.bitcast(
        builder.gep(data, [builder.add(index, index.type(skip))]), vector.as_pointer()
    )


def reader(picks: list[int]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pointer = pointer_to(context, builder, call, values, max(picks) + 1)
        return shuffle(builder, builder.load(pointer, align=4), picks)

    return generate


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    lanes = register_of(array)
    return lanes(array, index), reader(list(range(lanes.count)))


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Lanes) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], pointer_to(context, builder, call, values, vector.count), align=4)

    return types.void(array, index, register_of(array)), generate


@intrinsic
def room_like(_: Any, like: Any) -> Any:
    """An array of `ROOM` vectors on the stack. It lasts until the calling function returns."""
    lanes, kind = register_of(like), types.Array(like.dtype, 1, "C")

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        vectors = cgutils.alloca_once(builder, context.get_value_type(lanes), ROOM)
        room, size = context.make_array(kind)(context, builder), like.dtype.bitwidth // 8
        length, stride = (context.get_constant(types.intp, n) for n in (ROOM * lanes.count, size))
        data = builder.bitcast(vectors, room.data.type)
        context.populate_array(
            room, data=data, shape=[length], strides=[stride], itemsize=stride, meminfo=None
        )
        return room._getvalue()

    return kind(like), generate


def aligned_empty(shape: tuple[int, ...], dtype: Precision, allocate: Any = np.empty) -> Any:
    """An array whose vectors never straddle two cache lines."""
    raw = allocate(math.prod(shape) * np.dtype(dtype).itemsize + VECTOR_BYTES, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.__array_interface__["data"][0] % VECTOR_BYTES)


def aligned_zeros(shape: tuple[int, ...], dtype: Precision) -> Any:
    return aligned_empty(shape, dtype, np.zeros)


@inlined
def clear(array: Floats, start: int, stop: int) -> None:
    """Zero a range that is a whole number of vectors long."""
    for index in range(start, stop, lane_count(array)):
        store(array, index, filled(0.0, array))


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        address = builder.bitcast(pointer_to(context, builder, call, values, 1), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INDEX, INDEX, INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, INDEX(0), INDEX(3), INDEX(1)])  # to read, as data

    return types.void(array, index), generate


@inlined
def read_ahead(array: Floats | Ints, index: int, length: int) -> None:
    """In a pass over an array, fetch what follows these elements. Its end may be passed."""
    for at in range(0, length, _line(array)):
        _prefetch(array, index + at + _AHEAD * _line(array))


@intrinsic
def _line(_: Any, array: Any) -> Any:
    """The elements in a cache line."""
    count = 512 // array.dtype.bitwidth
    return types.int64(array), lambda context, *_: context.get_constant(types.int64, count)
