"""Vectors in arrays. Indices are flat, into C-contiguous arrays, and are not checked."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Floats, Precision
from ..jit import inlined
from .arithmetic import VECTOR_BYTES, Lanes, filled, lane_count, register_of, shuffle

ROOM = 640  # vectors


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


def aligned_zeros(shape: tuple[int, ...], dtype: Precision) -> Any:
    """An array whose vectors never straddle two cache lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


@inlined
def clear(array: Floats, start: int, stop: int) -> None:
    """Zero a range that is a whole number of vectors long."""
    for index in range(start, stop, lane_count(array)):
        store(array, index, filled(0.0, array))
