"""Gaussian elimination for small systems. For 12 spheres, LAPACK takes 1.7 times as long."""

from .arrays import Floats
from .jit import inlined, subroutine
from .lanes.arithmetic import lane_count
from .lanes.memory import load, store

PANEL = 6  # unknowns that are eliminated from the later columns in one pass


@subroutine
def eliminate(columns: Floats, size: int) -> None:
    """Solve in place, with partial pivoting. A singular matrix leaves numbers that are not finite.

    The first `size` rows of `columns`, whole panels, are the matrix's columns, padded to whole
    vectors. The next is the right side, which becomes the solution, and a panel more is scratch.
    """
    length, width, solution = columns.shape[1], lane_count(columns), columns[size]
    for first in range(0, size, PANEL):
        _eliminate_panel(columns, size, first)
        for j in range(first + PANEL, size + 1):
            x = columns[j, first:]
            factors = x[0], x[1], x[2], x[3], x[4], x[5]
            for row in range(first - first % width, length, width):
                rest = load(columns, j * length + row)
                for k in range(PANEL):
                    rest -= factors[k] * load(columns, (size + 1 + k) * length + row)
                store(columns, j * length + row, rest)
    for k in range(size - 1, -1, -1):
        solution[k] /= columns[k, k]
        column, known = columns[k], solution[k]
        for row in range(k):
            solution[row] -= known * column[row]


@inlined
def _eliminate_panel(columns: Floats, size: int, first: int) -> None:
    """The scratch gets the multipliers. Each pivot acts on the earlier ones as on a column."""
    length, width = columns.shape[1], lane_count(columns)
    for k in range(first, first + PANEL):
        column, pivot, own = columns[k], k, size + 1 + k - first
        for row in range(k + 1, size):
            if abs(column[row]) > abs(column[pivot]):
                pivot = row
        if pivot != k:
            for j in range(k, own):
                columns[j, k], columns[j, pivot] = columns[j, pivot], columns[j, k]
        low, inverse = first - first % width, 1 / column[k]
        for row in range(low, length, width):
            store(columns, own * length + row, inverse * load(columns, k * length + row))
        for row in range(low, k + 1):
            columns[own, row] = 0.0
        for other in range(1, PANEL):
            j = k + other if k + other < first + PANEL else own + other - PANEL
            factor = columns[j, k]
            for row in range(low, length, width):
                rest = load(columns, j * length + row) - factor * load(columns, own * length + row)
                store(columns, j * length + row, rest)
