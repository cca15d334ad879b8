"""SIMD vectors for Numba kernels.

A `Lanes` value fills one machine register with floats and has ordinary arithmetic. Plain numbers
are broadcast and take the vector's precision, so a formula reads as it does for scalars and serves
float32 and float64 alike. Indices are flat, into C-contiguous arrays, and are not checked.

A *tile* lays a few targets against the four sources of a cluster: lane 4r + c pairs target r
with source c.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, config, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from .clusters import CLUSTER

Lanes = Any

_FEATURES = config.CPU_FEATURES or codegen.get_host_cpu_features()
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES else 32

# "nnan" lets products with a constant zero vanish. Inputs are checked before they get here.
_FLAGS = ("contract", "arcp", "nsz", "afn", "nnan", "ninf")
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, dtype: types.Float, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _register_of(array: Any) -> _LanesType:
    return _LanesType(array.dtype, VECTOR_BYTES * 8 // array.dtype.bitwidth)


def _shuffle(builder: Any, vector: Any, picks: Any) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INDEX, len(picks)), list(picks))
    )


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    if isinstance(kind, _LanesType):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    scalar = context.cast(builder, value, kind, lanes.dtype)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INDEX(0)), [0] * lanes.count)


def _common_type(kinds: Any) -> _LanesType | None:
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    only = vectors.pop() if len(vectors) == 1 else None
    return only if isinstance(only, _LanesType) else None


def _lanewise(build: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that broadcasts its arguments and hands them to `build`."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        vectors = [
            _as_lanes(context, builder, value, kind, call.return_type)
            for value, kind in zip(values, call.args, strict=True)
        ]
        return build(builder, *vectors)

    return generate


def _define_operator(function: Any, instruction: str, arity: int = 2) -> None:
    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, _: Any) -> Any:
            lanes = _common_type(kinds)
            return lanes and signature(lanes, *kinds)

    infer_global(function, types.Function(Typing))
    generate = _lanewise(lambda builder, *v: getattr(builder, instruction)(*v, flags=_FLAGS))
    mixes = [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]
    for kinds in mixes if arity == 2 else [(_LanesType,)]:
        lower_builtin(function, *kinds)(generate)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)
_define_operator(operator.neg, "fneg", arity=1)


def _call(builder: Any, name: str, vector: Any) -> Any:
    bits = 32 if isinstance(vector.type.element, ir.FloatType) else 64
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(vector.type, [vector.type]),
        f"llvm.{name}.v{vector.type.count}f{bits}",
    )
    return builder.call(function, [vector], fastmath=_FLAGS)


@intrinsic
def inverse_sqrt(_: Any, x: Lanes) -> Any:
    def build(builder: Any, vector: Any) -> Any:
        ones = ir.Constant(vector.type, [1.0] * vector.type.count)
        return builder.fdiv(ones, _call(builder, "sqrt", vector), flags=_FLAGS)

    return x(x), _lanewise(build)


@intrinsic
def nearest_integer(_: Any, x: Lanes) -> Any:
    return x(x), _lanewise(lambda builder, vector: _call(builder, "rint", vector))


@intrinsic
def where_less(_: Any, a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def build(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    kinds = a, b, then, otherwise
    return signature(_common_type(kinds), *kinds), _lanewise(build)


@intrinsic
def add_multiple(_: Any, a: Any, weight: Lanes, b: Any) -> Any:
    """a + weight × b, for two tuples of vectors."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        factor = _as_lanes(context, builder, values[1], weight, a.dtype)
        first, second = (cgutils.unpack_tuple(builder, values[k]) for k in (0, 2))
        sums = [
            builder.fadd(x, builder.fmul(factor, y, flags=_FLAGS), flags=_FLAGS)
            for x, y in zip(first, second, strict=True)
        ]
        return context.make_tuple(builder, a, sums)

    return a(a, weight, b), generate


@intrinsic
def lane_count(_: Any, array: Any) -> Any:
    """How many of the array's elements fill a vector. `lanes_of` gives the same outside kernels."""
    count = _register_of(array).count
    return types.int64(array), lambda context, *_: context.get_constant(types.int64, count)


def lanes_of(dtype: type[np.floating]) -> int:
    return VECTOR_BYTES // np.dtype(dtype).itemsize


@intrinsic
def filled(_: Any, value: Any, like: Any) -> Any:
    """A number in every lane, or a float64 vector rounded, at the precision of the array `like`."""
    lanes = _register_of(like)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if isinstance(value, _LanesType) and value != lanes:
            return builder.fptrunc(values[0], context.get_value_type(lanes))
        return _as_lanes(context, builder, values[0], value, lanes)

    return lanes(value, like), generate


def _pointer(context: Any, builder: Any, call: Any, values: Any, count: int) -> Any:
    """A pointer to `count` elements of the first argument, from the index in the second."""
    array = call.args[0]
    assert array.layout == "C"
    data = context.make_array(array)(context, builder, values[0]).data
    index = context.cast(builder, values[1], call.args[1], types.intp)
    vector = ir.VectorType(context.get_value_type(array.dtype), count)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _reader(picks: list[int]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, call, values, max(picks) + 1)
        return _shuffle(builder, builder.load(pointer, align=4), picks)

    return generate


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    lanes = _register_of(array)
    return lanes(array, index), _reader(list(range(lanes.count)))


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Lanes) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, call, values, vector.count), align=4)

    return types.void(array, index, _register_of(array)), generate


@intrinsic
def load_sources(_: Any, array: Any, index: Any, like: Any) -> Any:
    """A cluster's values, laid out for a tile with as many lanes as the array `like` has."""
    count = _register_of(like).count
    picks = [lane % CLUSTER for lane in range(count)]
    return _LanesType(array.dtype, count)(array, index, like), _reader(picks)


@intrinsic
def load_targets(_: Any, array: Any, index: Any, like: Any) -> Any:
    """As `load_sources`, for the targets of a tile."""
    count = _register_of(like).count
    picks = [lane // CLUSTER for lane in range(count)]
    return _LanesType(array.dtype, count)(array, index, like), _reader(picks)


def _accumulator(groups: list[range]) -> Callable[..., Any]:
    """A code generator that sums these selections of a vector's lanes into an array."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        pointer = _pointer(context, builder, call, values, len(groups[0]))
        total = builder.load(pointer, align=4)
        for group in groups:
            total = builder.fadd(total, _shuffle(builder, values[2], group))
        builder.store(total, pointer, align=4)

    return generate


@intrinsic
def add_to_sources(_: Any, array: Any, index: Any, tile: Lanes) -> Any:
    """Add to each source's element the sum of its lanes."""
    rows = [range(first, first + CLUSTER) for first in range(0, tile.count, CLUSTER)]
    return types.void(array, index, _register_of(array)), _accumulator(rows)


@intrinsic
def add_to_targets(_: Any, array: Any, index: Any, tile: Lanes) -> Any:
    """Add to each target's element the sum of its lanes."""
    columns = [range(first, tile.count, CLUSTER) for first in range(CLUSTER)]
    return types.void(array, index, _register_of(array)), _accumulator(columns)


def aligned_zeros(shape: tuple[int, ...], dtype: type[np.floating]) -> Any:
    """An array whose vectors never straddle two cache lines."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)
