"""An orthonormal Krylov basis, shared by GMRES and Lanczos."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._errors import SimulationError
from .arrays import Floats
from .jit import prange, threaded
from .threads import chunks_for, share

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
        coordinates = _orthonormalise(self._chunks, self._vectors, size, image, self._passes)
        if not math.isfinite(coordinates[size]):
            norm(coordinates)
        return coordinates

    def combine(self, weights: Floats) -> Floats:
        return (weights @ self._vectors[: len(weights)]).reshape(self._shape)


@threaded
def _orthonormalise(chunks: int, vectors: Floats, size: int, image: Floats, passes: int) -> Floats:
    """Classical Gram-Schmidt of `image`, which is overwritten, into row `size`."""
    coordinates, overlaps = np.zeros(size + 1), np.zeros(size + 1)
    partial = np.empty((chunks, size + 9))  # padded, so that threads share no cache line
    for _ in range(passes):
        partial[:] = 0
        for chunk in prange(chunks):
            first, last = share(chunk, chunks, len(image))
            for low in range(first, last, _BLOCK):
                part = image[low : min(low + _BLOCK, last)]
                for k in range(size):
                    row, total = vectors[k, low:], 0.0
                    for i in range(len(part)):
                        total += row[i] * part[i]
                    partial[chunk, k] += total
        for k in range(size):
            overlaps[k] = partial[:, k].sum()
            coordinates[k] += overlaps[k]
        for chunk in prange(chunks):
            first, last = share(chunk, chunks, len(image))
            for low in range(first, last, _BLOCK):
                part, squares = image[low : min(low + _BLOCK, last)], 0.0
                for k in range(size):
                    row, overlap = vectors[k, low:], overlaps[k]
                    for i in range(len(part)):
                        part[i] -= overlap * row[i]
                for i in range(len(part)):
                    squares += part[i] * part[i]
                partial[chunk, size] += squares
    coordinates[size] = math.sqrt(partial[:, size].sum())
    scale = 1 / coordinates[size] if coordinates[size] > 0 else 0.0
    for chunk in prange(chunks):
        first, last = share(chunk, chunks, len(image))
        target, source = vectors[size, first:last], image[first:last]
        for i in range(len(source)):
            target[i] = scale * source[i]
    return coordinates
