"""For a few particles, factorising small matrices is faster than any iteration."""

import math
from functools import cache, cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from ..._errors import SimulationError
from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.elimination import eliminate
from ..._numerics.jit import compiled
from ..._numerics.lanes.arithmetic import lane_count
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
        return np.dot(_dense(*self.correction.arrays), self._matrix)

    def _far_field_root(self, normals: Floats) -> tuple[Floats, Floats | None]:
        factor, failed = dpotrf(self._matrix.T, lower=True)
        if failed:  # Lanczos copes with a matrix that is singular to rounding
            return super()._far_field_root(normals)
        return np.dot(factor, normals.ravel()).reshape(-1, 6), None


@cache
def _nothing(count: int) -> tuple[Floats, Mask]:
    return np.zeros((count, 6)), np.zeros((count, 6), bool)


@compiled
def _dense(start: Ints, column: Ints, diagonal: Floats, coupling: Floats) -> Floats:
    size = 6 * len(diagonal)
    matrix = np.zeros((size, size))
    for i in range(len(diagonal)):
        for k in range(6):
            store_six(matrix, (6 * i + k) * size + 6 * i, load_six(diagonal, 36 * i + 6 * k))
            for entry in range(start[PARTS * i], start[PARTS * (i + 1)]):
                at = (6 * column[entry] + k) * size + 6 * i
                store_six(matrix, at, load_six(coupling, 36 * entry + 6 * k))
    return matrix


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
    room = np.zeros((size + 3) * length)
    system = room[-(np.int64(room.ctypes.data) // 8) % width :][: (size + 2) * length].reshape(
        -1, length
    )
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
