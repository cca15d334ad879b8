"""Vectors kept in half precision, where the processor converts that; otherwise in single."""

import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .arithmetic import FEATURES, register_of
from .memory import pointer_to

_NATIVE = "+f16c" in FEATURES or platform.machine().lower() in ("arm64", "aarch64")
# Numba has no arrays of float16, so their bits are kept as integers.
HALF, _ELEMENT = (np.uint16, ir.HalfType()) if _NATIVE else (np.uint32, ir.FloatType())
_LARGEST = 65504.0


def _pointer(context: Any, builder: Any, call: Any, values: Any, count: int, k: int) -> Any:
    pointer = pointer_to(context, builder, call, values, count, k * count)
    return builder.bitcast(pointer, ir.VectorType(_ELEMENT, count).as_pointer())


@intrinsic
def store_halved(_: Any, array: Any, index: Any, vectors: Any) -> Any:
    """Store a tuple of vectors, one after the other. Numbers that are too large are cut down."""
    count = vectors.dtype.count

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        for k, vector in enumerate(cgutils.unpack_tuple(builder, values[2])):
            for sign, largest in (">", _LARGEST), ("<", -_LARGEST):
                limit = ir.Constant(vector.type, [largest] * count)
                vector = builder.select(builder.fcmp_ordered(sign, vector, limit), limit, vector)
            for element in ir.FloatType(), _ELEMENT:  # no instruction halves a double
                vector = builder.fptrunc(vector, ir.VectorType(element, count))
            builder.store(vector, _pointer(context, builder, call, values, count, k), align=2)

    return types.void(array, index, vectors), generate


@intrinsic(prefer_literal=True)
def load_halved(_: Any, array: Any, index: Any, number: Any, like: Any) -> Any:
    """A tuple of that constant `number` of vectors, at the precision of the array `like`."""
    lanes = register_of(like)
    result = types.UniTuple(lanes, number.literal_value)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        single, wide = ir.VectorType(ir.FloatType(), lanes.count), context.get_value_type(lanes)
        pointers = (
            _pointer(context, builder, call, values, lanes.count, k) for k in range(len(result))
        )
        halves = (builder.load(pointer, align=2) for pointer in pointers)
        vectors = [builder.fpext(builder.fpext(half, single), wide) for half in halves]
        return context.make_tuple(builder, result, vectors)

    return result(array, index, number, like), generate
