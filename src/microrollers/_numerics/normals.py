"""Normal random numbers, drawn by all threads at once."""

import math

import numpy as np

from .arrays import Floats, Ints
from .jit import inlined
from .threads.sharing import chunks_for, share
from .threads.threaded import threaded

_MANY = 1000  # rows
_ROWS_PER_PARTICLE = 3  # as costly as a particle's share of a product
# SplitMix64: Steele, Lea and Flood, OOPSLA 2014, with Stafford's mixing function.
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FACTORS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)


def standard_normals(rng: np.random.Generator, rows: int) -> Floats:
    """(rows, 6) of them. They do not depend on the number of threads."""
    if rows < _MANY:
        return rng.standard_normal((rows, 6))
    normals, keys = np.empty((rows, 6)), rng.bit_generator.random_raw(2)
    _draw(chunks_for(rows / _ROWS_PER_PARTICLE), keys, normals)
    return normals


@inlined
def _mixed(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> _SHIFTS[0])) * _FACTORS[0]
    state = (state ^ (state >> _SHIFTS[1])) * _FACTORS[1]
    return state ^ (state >> _SHIFTS[2])


@threaded
def _draw(chunk: int, chunks: int, keys: Ints, normals: Floats) -> None:
    """Marsaglia's polar method, with a stream for each row that the keys and its number select."""
    first, last = share(chunk, chunks, len(normals))
    for row in range(first, last):
        state, k = _mixed(keys[0] + _GAMMA * np.uint64(row)) ^ keys[1], 0
        while k < 6:
            normals[row, k] = x = np.int64(_mixed(state)) * 2.0**-63
            normals[row, k + 1] = y = np.int64(_mixed(state + _GAMMA)) * 2.0**-63
            state += _GAMMA + _GAMMA
            k += 2 * ((x * x + y * y < 1 - 1e-15) & (x != 0))
    for row in range(first, last):
        for k in range(0, 6, 2):
            square = normals[row, k] ** 2 + normals[row, k + 1] ** 2
            scale = math.sqrt(-2 * math.log(square) / square)
            normals[row, k] *= scale
            normals[row, k + 1] *= scale
