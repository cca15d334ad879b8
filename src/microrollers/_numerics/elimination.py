"""Gaussian elimination for small systems. With LAPACK, a solve for 12 spheres takes 40% longer."""

from .arrays import Floats
from .jit import subroutine
from .lanes.arithmetic import lane_count
from .lanes.memory import load, store


@subroutine
def eliminate(columns: Floats, size: int) -> None:
    """Solve in place, with partial pivoting. A singular matrix leaves numbers that are not finite.

    The first `size` rows of `columns` are the matrix's columns, padded to whole vectors. The next
    is the right side, which becomes the solution, and one more is scratch.
    """
    length, width = columns.shape[1], lane_count(columns)
    solution, multipliers = columns[size], columns[size + 1]
    for k in range(size):
        column, pivot = columns[k], k
        for row in range(k + 1, size):
            if abs(column[row]) > abs(column[pivot]):
                pivot = row
        if pivot != k:
            for j in range(k, size + 1):
                columns[j, k], columns[j, pivot] = columns[j, pivot], columns[j, k]
        first, inverse = k - k % width, 1 / column[k]
        for row in range(first, length):
            multipliers[row] = column[row] * inverse if k < row < size else 0.0
        for j in range(k + 1, size + 1):
            factor = columns[j, k]
            for row in range(first, length, width):
                at = j * length + row
                store(columns, at, load(columns, at) - factor * load(multipliers, row))
    for k in range(size - 1, -1, -1):
        solution[k] /= columns[k, k]
        column, known = columns[k], solution[k]
        for row in range(k):
            solution[row] -= known * column[row]
