"""An orthonormal Krylov basis, shared by GMRES and Lanczos."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._errors import SimulationError
from .arrays import Floats
from .jit import inlined
from .threads.sharing import chunks_for, share
from .threads.threaded import threaded

Operator = Callable[[Floats], Floats]

_BLOCK = 1024  # elements that stay in the first-level cache while every basis vector passes
_FIRST_CAPACITY = 24


class Rough(NamedTuple):
    """A cheaper operator, and its relative error.

    Late basis vectors get small weights in the result, so their products may be less accurate.
    """

    operator: Operator
    error: float


def cheapest(operator: Operator, rough: Rough | None, allowed_error: float) -> Operator:
    return rough.operator if rough and rough.error <= allowed_error else operator


def norm(array: Floats) -> float:
    flat = array.ravel()
    length = math.sqrt(flat @ flat)
    if not math.isfinite(length):
        raise SimulationError(
            "A solve met a number that is not finite. Check that the forces have sensible sizes."
        )
    return length


class Basis:
    """Vectors keep the shape of the first one."""

    def __init__(self, first: Floats, length: float, passes: int) -> None:
        """`length` is the norm of `first`. Tight tolerances need two Gram-Schmidt `passes`."""
        self._shape, self._passes = first.shape, passes
        self._chunks = chunks_for(first.size / 6)
        self._vectors = np.empty((_FIRST_CAPACITY, first.size))  # untouched rows cost no memory
        np.divide(first.ravel(), length, out=self._vectors[0])
        self._size = 1

    def extend(self, operator: Operator) -> Floats:
        """Append the operator's image of the last vector; return its coordinates in the basis."""
        size = self._size
        image = operator(self._vectors[size - 1].reshape(self._shape)).ravel()
        if size == len(self._vectors):
            full, self._vectors = self._vectors, np.empty((2 * size, image.size))
            self._vectors[:size] = full
        self._size += 1
        chunks, basis, coordinates = self._chunks, self._vectors[:size], np.zeros(size + 1)
        for _ in range(self._passes):
            sums = np.zeros((chunks, size + 9))  # padded, so that threads share no cache line
            _overlap(chunks, basis, image, sums)
            _subtract(chunks, basis, image, sums)
            _normalise(chunks, self._vectors[size], image, sums, coordinates)
        if not math.isfinite(coordinates[size]):
            norm(coordinates)
        return coordinates

    def combine(self, weights: Floats) -> Floats:
        return (weights @ self._vectors[: len(weights)]).reshape(self._shape)


# Classical Gram-Schmidt in three passes over the vectors, each of which needs sums from the last.
# Row k of `sums` is chunk k's part of the overlaps with the basis, and then of the squared norm.


@threaded
def _overlap(chunk: int, chunks: int, basis: Floats, image: Floats, sums: Floats) -> None:
    first, last = share(chunk, chunks, len(image))
    for low in range(first, last, _BLOCK):
        part = image[low : min(low + _BLOCK, last)]
        for k in range(len(basis)):
            row, total = basis[k, low:], 0.0
            for i in range(len(part)):
                total += row[i] * part[i]
            sums[chunk, k] += total


@threaded
def _subtract(chunk: int, chunks: int, basis: Floats, image: Floats, sums: Floats) -> None:
    first, last = share(chunk, chunks, len(image))
    squares = 0.0
    for low in range(first, last, _BLOCK):
        part = image[low : min(low + _BLOCK, last)]
        for k in range(len(basis)):
            row, overlap = basis[k, low:], _total(sums, k)
            for i in range(len(part)):
                part[i] -= overlap * row[i]
        for i in range(len(part)):
            squares += part[i] * part[i]
    sums[chunk, len(basis)] = squares


@threaded
def _normalise(
    chunk: int, chunks: int, vector: Floats, image: Floats, sums: Floats, coordinates: Floats
) -> None:
    size = len(coordinates) - 1
    length = math.sqrt(_total(sums, size))
    first, last = share(chunk, chunks, len(image))
    target, source, scale = vector[first:last], image[first:last], 1 / length if length else 0.0
    for i in range(len(source)):
        target[i] = scale * source[i]
    if chunk == 0:
        coordinates[size] = length
        for k in range(size):
            coordinates[k] += _total(sums, k)


@inlined
def _total(sums: Floats, k: int) -> float:
    total = 0.0
    for chunk in range(len(sums)):
        total += sums[chunk, k]
    return total
