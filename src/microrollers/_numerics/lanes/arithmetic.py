"""The vector type and its arithmetic."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, config, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from ..arrays import Precision
from ..formulas import any_less, inverse_sqrt, nearest_integer, where_less

Lanes = Any

FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
VECTOR_BYTES = 64 if "+avx512f" in FEATURES else 32

# "nnan" lets products with a constant zero vanish. Inputs are checked before they get here.
FLAGS = ("contract", "arcp", "nsz", "afn", "nnan", "ninf")
INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: types.Float, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype} x {count})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def register_of(array: Any) -> LanesType:
    return LanesType(array.dtype, VECTOR_BYTES * 8 // array.dtype.bitwidth)


def shuffle(builder: Any, vector: Any, picks: Any) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(INDEX, len(picks)), list(picks))
    )


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    if isinstance(kind, LanesType):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    scalar = context.cast(builder, value, kind, lanes.dtype)
    return shuffle(builder, builder.insert_element(empty, scalar, INDEX(0)), [0] * lanes.count)


def _common_type(kinds: Any) -> LanesType | None:
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    only = vectors.pop() if len(vectors) == 1 else None
    return only if isinstance(only, LanesType) else None


def _define(function: Any, arity: int, build: Callable[..., Any], result: Any = None) -> None:
    """Let a function or operator take vectors, mixed with numbers. It gives one, or a `result`."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, _: Any) -> Any:
            lanes = _common_type(kinds)
            return lanes and signature(result or lanes, *kinds)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        lanes, typed = _common_type(call.args), zip(values, call.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *each, lanes) for each in typed))

    infer_global(function, types.Function(Typing))
    for kinds in itertools.product((LanesType, types.Number), repeat=arity):
        if LanesType in kinds:
            lower_builtin(function, *kinds)(generate)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *vectors: getattr(builder, name)(*vectors, flags=FLAGS)


def _call(builder: Any, name: str, vector: Any) -> Any:
    bits = 32 if isinstance(vector.type.element, ir.FloatType) else 64
    function = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(vector.type, [vector.type]),
        f"llvm.{name}.v{vector.type.count}f{bits}",
    )
    return builder.call(function, [vector], fastmath=FLAGS)


def _inverse_sqrt(builder: Any, vector: Any) -> Any:
    ones = ir.Constant(vector.type, [1.0] * vector.type.count)
    return builder.fdiv(ones, _call(builder, "sqrt", vector), flags=FLAGS)


def _where_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_less(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(a.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


for _name, _code in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), 2, _instruction(_code))
    _define(getattr(operator, "i" + _name), 2, _instruction(_code))
_define(operator.neg, 1, _instruction("fneg"))
_define(inverse_sqrt, 1, _inverse_sqrt)
_define(nearest_integer, 1, lambda builder, vector: _call(builder, "rint", vector))
_define(where_less, 4, _where_less)
_define(any_less, 2, _any_less, types.boolean)


@intrinsic
def lane_sum(_: Any, x: Lanes) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        vector = values[0]
        while (half := vector.type.count // 2) > 0:
            low, high = (shuffle(builder, vector, range(k, k + half)) for k in (0, half))
            vector = builder.fadd(low, high)
        return builder.extract_element(vector, INDEX(0))

    return x.dtype(x), generate


@intrinsic
def add_multiple(_: Any, a: Any, weight: Lanes, b: Any) -> Any:
    """a + weight × b, for two tuples of vectors."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        factor = _as_lanes(context, builder, values[1], weight, a.dtype)
        first, second = (cgutils.unpack_tuple(builder, values[k]) for k in (0, 2))
        sums = [
            builder.fadd(x, builder.fmul(factor, y, flags=FLAGS), flags=FLAGS)
            for x, y in zip(first, second, strict=True)
        ]
        return context.make_tuple(builder, a, sums)

    return a(a, weight, b), generate


@intrinsic
def lane_count(_: Any, array: Any) -> Any:
    """How many of the array's elements fill a vector. `lanes_of` gives the same outside kernels."""
    count = register_of(array).count
    return types.int64(array), lambda context, *_: context.get_constant(types.int64, count)


def lanes_of(dtype: Precision) -> int:
    return VECTOR_BYTES // np.dtype(dtype).itemsize


@intrinsic
def filled(_: Any, value: Any, like: Any) -> Any:
    """A number in every lane, or a float64 vector rounded, at the precision of the array `like`."""
    lanes = register_of(like)

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if isinstance(value, LanesType) and value != lanes:
            return builder.fptrunc(values[0], context.get_value_type(lanes))
        return _as_lanes(context, builder, values[0], value, lanes)

    return lanes(value, like), generate
