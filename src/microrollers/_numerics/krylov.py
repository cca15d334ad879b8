"""An orthonormal Krylov basis, shared by GMRES and Lanczos."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .jit import inlined
from .long_vectors import LINE, PER_PARTICLE, checked_finite
from .threads.sharing import chunks_for, share
from .threads.tape import composed, recorded
from .threads.threaded import threaded

Operator = Callable[[Floats], Floats]

_BLOCK = 1024  # elements that stay in the first-level cache while every basis vector passes
_FIRST_CAPACITY = 24


class Rough(NamedTuple):
    """A cheaper operator, and its usual relative error."""

    operator: Operator
    error: float


class Basis:
    """Vectors keep the shape of the first one."""

    _step: tuple[Operator, Callable[[], object]] | None  # the last operator, and its iteration

    def __init__(self, first: Floats, length: float, passes: int) -> None:
        """`length` is the norm of `first`. Tight tolerances need two Gram-Schmidt `passes`."""
        self._shape, self._passes = first.shape, passes
        self._chunks = chunks_for(first.size / PER_PARTICLE)
        self._size, self._latest = np.zeros(1, np.int64), np.empty(first.size)
        self._make_room(_FIRST_CAPACITY)
        self._sums[:, 0] = length**2 / self._chunks
        _append(self._chunks, *self._arrays, first.ravel(), self._latest, self._coordinates, False)

    def extend(self, operator: Operator) -> Floats:
        """Append the operator's image of the last vector; return its coordinates in the basis."""
        self._size[0] = size = self._size.item() + 1
        if size == len(self._vectors):
            full = self._vectors
            self._make_room(2 * size)
            self._vectors[:size] = full
        if self._step is None or self._step[0] is not operator:
            self._step = (
                operator,
                recorded(composed(partial(_extend, operator, *self._work), operator)),
            )
        self._step[1]()
        checked_finite(self._coordinates[size])
        return self._coordinates[: size + 1]

    def _make_room(self, capacity: int) -> None:
        self._vectors = np.empty((capacity, len(self._latest)))  # untouched rows cost no memory
        self._sums, self._coordinates = (
            np.empty((self._chunks, capacity + LINE)),
            np.empty(capacity),
        )
        self._arrays = self._vectors, self._size, self._sums
        self._work = (
            self._chunks,
            self._passes,
            self._arrays,
            self._latest.reshape(self._shape),
            self._coordinates,
        )
        self._step = None

    def combine(self, weights: Floats) -> Floats:
        total = np.empty(self._shape)
        _combine(self._chunks, weights, self._vectors, total.ravel())
        return total


@threaded
def _combine(chunk: int, chunks: int, weights: Floats, basis: Floats, total: Floats) -> None:
    first, last = share(chunk, chunks, len(total))
    for low in range(first, last, _BLOCK):
        part = total[low : min(low + _BLOCK, last)]
        for k in range(len(weights)):
            row, weight = basis[k, low:], weights[k]
            for i in range(len(part)):
                part[i] = weight * row[i] + (part[i] if k else 0.0)


def _extend(
    operator: Operator,
    chunks: int,
    passes: int,
    arrays: tuple[Floats, Ints, Floats],
    latest: Floats,
    coordinates: Floats,
) -> None:
    """Classical Gram-Schmidt in three sweeps, each of which needs sums from the last.

    Row k of the sums is chunk k's part of the overlaps with the basis, then of the squared norm.
    """
    image = operator(latest).ravel()
    for done in range(passes):
        _overlap(chunks, *arrays, image)
        _subtract(chunks, *arrays, image)
        _append(chunks, *arrays, image, latest.ravel(), coordinates, done > 0)


@threaded
def _overlap(
    chunk: int, chunks: int, basis: Floats, size: Ints, sums: Floats, image: Floats
) -> None:
    first, last = share(chunk, chunks, len(image))
    for low in range(first, last, _BLOCK):
        part = image[low : min(low + _BLOCK, last)]
        for k in range(size[0]):
            row, total = basis[k, low:], sums[chunk, k] if low > first else 0.0
            for i in range(len(part)):
                total += row[i] * part[i]
            sums[chunk, k] = total


@threaded
def _subtract(
    chunk: int, chunks: int, basis: Floats, size: Ints, sums: Floats, image: Floats
) -> None:
    first, last = share(chunk, chunks, len(image))
    squares = 0.0
    for low in range(first, last, _BLOCK):
        part = image[low : min(low + _BLOCK, last)]
        for k in range(size[0]):
            row, overlap = basis[k, low:], _total(sums, k)
            for i in range(len(part)):
                part[i] -= overlap * row[i]
        for i in range(len(part)):
            squares += part[i] * part[i]
    sums[chunk, size[0]] = squares


@threaded
def _append(
    chunk: int,
    chunks: int,
    basis: Floats,
    size: Ints,
    sums: Floats,
    image: Floats,
    latest: Floats,
    coordinates: Floats,
    again: bool,
) -> None:
    length = math.sqrt(_total(sums, size[0]))
    first, last = share(chunk, chunks, len(image))
    source, scale = image[first:last], 1 / length if length else 0.0
    row, copy = basis[size[0], first:last], latest[first:last]
    for i in range(len(source)):
        row[i] = copy[i] = scale * source[i]
    if chunk == 0:
        coordinates[size[0]] = length
        for k in range(size[0]):
            coordinates[k] = _total(sums, k) + (coordinates[k] if again else 0.0)


@inlined
def _total(sums: Floats, k: int) -> float:
    total = 0.0
    for chunk in range(len(sums)):
        total += sums[chunk, k]
    return total
