"""A tile lays a few targets against a cluster's four sources.

Lane 4r + c pairs target r with source c.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..clusters import CLUSTER
from .arithmetic import INDEX, LanesType, register_of, shuffle
from .memory import pointer_to, reader


@intrinsic
def load_sources(_: Any, array: Any, index: Any, like: Any) -> Any:
    """A cluster's values, laid out for a tile with as many lanes as the array `like` has."""
    count = register_of(like).count
    picks = [lane % CLUSTER for lane in range(count)]
    return LanesType(array.dtype, count)(array, index, like), reader(picks)


@intrinsic
def load_targets(_: Any, array: Any, index: Any, like: Any) -> Any:
    """As `load_sources`, for the targets of a tile."""
    count = register_of(like).count
    picks = [lane // CLUSTER for lane in range(count)]
    return LanesType(array.dtype, count)(array, index, like), reader(picks)


def _add_selections(builder: Any, pointer: Any, vector: Any, selections: list[Any]) -> None:
    total = builder.load(pointer, align=4)
    for picks in selections:
        total = builder.fadd(total, shuffle(builder, vector, picks))
    builder.store(total, pointer, align=4)


@intrinsic
def add_to_targets(_: Any, array: Any, index: Any, tiles: Any) -> Any:
    """Add each target's lanes, summed, to its element; the tiles' elements are a cluster apart."""
    count = tiles.dtype.count
    columns = [range(first, count, CLUSTER) for first in range(CLUSTER)]

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        for k, tile in enumerate(cgutils.unpack_tuple(builder, values[2])):
            pointer = pointer_to(context, builder, call, values, count // CLUSTER, k * CLUSTER)
            _add_selections(builder, pointer, tile, columns)

    return types.void(array, index, tiles), generate


@intrinsic
def add_to_sources(_: Any, array: Any, index: Any, tiles: Any) -> Any:
    """As `add_to_targets`, for the sources. Tiles are folded in pairs, which halves the work."""
    count = tiles.dtype.count

    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        vectors, size = cgutils.unpack_tuple(builder, values[2]), count
        if count > CLUSTER:
            size //= 2
            low, high = (
                ir.Constant(ir.VectorType(INDEX, count), [*half, *(count + k for k in half)])
                for half in (range(size), range(size, count))
            )
            vectors = [
                builder.fadd(builder.shuffle_vector(a, b, low), builder.shuffle_vector(a, b, high))
                for a, b in zip(vectors[::2], vectors[1::2], strict=True)
            ]
        rows = [
            [lane for lane in range(count) if lane % size // CLUSTER == row]
            for row in range(size // CLUSTER)
        ]
        for k, vector in enumerate(vectors):
            pointer = pointer_to(context, builder, call, values, len(rows[0]), k * len(rows[0]))
            _add_selections(builder, pointer, vector, rows)

    return types.void(array, index, tiles), generate
