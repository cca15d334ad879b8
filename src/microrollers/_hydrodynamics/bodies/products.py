"""One matrix times many rows, a row for each body of a shape."""

from functools import partial

import numpy as np

from ..._numerics.arrays import Floats
from ..._numerics.krylov import Operator
from ..._numerics.lanes.arithmetic import filled, lane_count, lanes_of
from ..._numerics.lanes.memory import load, store
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.tape import composed
from ..._numerics.threads.threaded import threaded

SPILL = 3  # further columns in the rows that come in, as triples are stored as sixes
_SMALL = 64  # rows of a matrix, up to which threads multiply by it, and from which BLAS does


def product_with(matrix: Floats) -> Operator:
    if len(matrix) > _SMALL:
        return partial(by_library, matrix.__rmatmul__)
    padded = np.zeros((len(matrix), len(matrix) + -len(matrix) % lanes_of(np.float64)))
    padded[:, : len(matrix)] = matrix
    return composed(partial(_by_threads, padded))


def by_library(function: Operator, rows: Floats) -> Floats:
    return np.ascontiguousarray(function(rows[:, :-SPILL]))


def _by_threads(padded: Floats, rows: Floats) -> Floats:
    result = np.empty((len(rows), padded.shape[1]))
    _multiply(chunks_for(rows.size / 6), rows, padded, result)
    return result


@threaded
def _multiply(chunk: int, chunks: int, rows: Floats, matrix: Floats, result: Floats) -> None:
    (first, last), width = share(chunk, chunks, len(rows)), matrix.shape[1]
    for row in range(first, last):
        for column in range(0, width, lane_count(matrix)):
            total = filled(0.0, matrix)
            for k in range(len(matrix)):
                total += rows[row, k] * load(matrix, k * width + column)
            store(result, row * width + column, total)
