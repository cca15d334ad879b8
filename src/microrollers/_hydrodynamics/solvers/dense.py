"""For a few particles, factorising small matrices is faster than any iteration."""

import math
from functools import cache, cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from ..._errors import SimulationError
from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.elimination import PANEL, eliminate
from ..._numerics.jit import compiled, inlined
from ..._numerics.lanes.arithmetic import Lanes, lane_count
from ..._numerics.lanes.sixes import load_six, store_six
from ..lubrication.graph import PARTS
from .common import Solution
from .iterative import IterativeSolver


class DenseSolver(IterativeSolver):
    rough_far_field = None

    @cached_property
    def _matrix(self) -> Floats:
        return self._sums.matrix(self._geometry.sites, self._geometry.domain)

    def product(self, loads: Floats, rough: bool = False) -> Floats:
        return np.dot(self._matrix, loads.ravel()).reshape(-1, 6)

    far_field = product

    def solve(
        self,
        loads: Floats,
        slip: Floats | None,
        start: Floats | None,
        held: Mask | None,
        drift: float,
    ) -> Solution:
        zero, free = _nothing(len(loads))
        slip, start = zero if slip is None else slip, zero if start is None else start
        mask = free if held is None else held
        unknowns = np.empty((2, len(loads), 6))
        if not _solve(self._matrix, self._columns, loads, slip, start, mask, unknowns):
            raise SimulationError(
                "A solve gave a number that is not finite. Check that the forces have sensible "
                "sizes, and look for particles that overlap deeply."
            )
        return Solution(unknowns[0], None if held is None else unknowns[1], [0.0])

    @cached_property
    def _columns(self) -> Floats:
        """The columns of MΔR, which are the rows of ΔR M."""
        return _times(*self.correction.arrays, self._matrix)

    def _far_field_root(self, normals: Floats) -> tuple[Floats, Floats | None]:
        factor, failed = dpotrf(self._matrix.T, lower=True)
        if failed:  # Lanczos copes with a matrix that is singular to rounding
            return super()._far_field_root(normals)
        return np.dot(factor, normals.ravel()).reshape(-1, 6), None


@cache
def _nothing(count: int) -> tuple[Floats, Mask]:
    return np.zeros((count, 6)), np.zeros((count, 6), bool)


@compiled
def _times(start: Ints, column: Ints, diagonal: Floats, coupling: Floats, matrix: Floats) -> Floats:
    """A sparse matrix of blocks times a dense one."""
    product, block = np.zeros(matrix.shape), np.empty(36)
    for i in range(len(diagonal)):
        _add_rows(product, i, diagonal[i], matrix, i, block)
        for entry in range(start[PARTS * i], start[PARTS * (i + 1)]):
            _add_rows(product, i, coupling[entry], matrix, column[entry], block)
    return product


@inlined
def _add_rows(
    product: Floats, i: int, given: Floats, matrix: Floats, j: int, block: Floats
) -> None:
    """`block` is room for the `given` one in double precision."""
    for at in range(0, 36, 6):
        store_six(block, at, load_six(given, at))
    size = len(matrix)
    for at in range(0, size, 6):
        a, b, c = _three_rows(matrix, 6 * j, at)
        d, e, f = _three_rows(matrix, 6 * j + 3, at)
        for row in range(6):
            to, x = (6 * i + row) * size + at, block[row:]
            total = x[0] * a + x[6] * b + x[12] * c + x[18] * d + x[24] * e + x[30] * f
            store_six(product, to, load_six(product, to) + total)


@inlined
def _three_rows(matrix: Floats, row: int, column: int) -> tuple[Lanes, Lanes, Lanes]:
    at, size = row * len(matrix) + column, len(matrix)
    return load_six(matrix, at), load_six(matrix, at + size), load_six(matrix, at + 2 * size)


@compiled
def _solve(
    matrix: Floats,
    columns: Floats,
    loads: Floats,
    slip: Floats,
    start: Floats,
    held: Mask,
    unknowns: Floats,
) -> bool:
    """Write the velocities and the constraint loads; False if one is not finite."""
    size = len(matrix)
    width = lane_count(matrix)
    length = size + -size % width
    # Vectors that straddle cache lines would slow the elimination.
    room = np.zeros((size + 2 + PANEL) * length)
    aligned = room[-(np.int64(room.ctypes.data) // 8) % width :]
    system = aligned[: (size + 1 + PANEL) * length].reshape(-1, length)
    right_side = system[size]
    for k in range(size):
        i, c = k // 6, k % 6
        # A held velocity goes to the right side, and its load becomes the unknown.
        force, is_held = loads[i, c], held[i, c]
        given = start[i, c] if is_held else 0.0
        for row in range(size):
            right_side[row] += force * matrix[k, row] - given * columns[k, row]
            system[k, row] = -matrix[k, row] if is_held else columns[k, row]
        right_side[k] += slip[i, c] - given
        system[k, k] += not is_held
    eliminate(system, size)
    finite = True
    for k in range(size):
        i, c = k // 6, k % 6
        unknowns[0, i, c] = start[i, c] if held[i, c] else right_side[k]
        unknowns[1, i, c] = right_side[k] if held[i, c] else 0.0
        finite &= math.isfinite(right_side[k])
    return finite
