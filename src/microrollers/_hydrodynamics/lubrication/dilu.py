"""An incomplete factorisation of R₀ + ΔR that changes only the diagonal blocks (DILU).

With L and U the neighbours of lower and higher rank, the factorisation is (D + L) D⁻¹ (D + U),
where D is chosen so that the diagonal blocks of the product are exact. As ΔR is a sum of positive
definite pair blocks, D is always positive definite. Held components have zeros in D⁻¹, which
drops them from the system.
"""

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.jit import inlined, prange, threaded
from .blocks import dense_times, motion_at, plus, store_motion
from .correction import Resistance, add_neighbours, coupled

_ZERO = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Dilu:
    def __init__(self, correction: Resistance, own: Floats, held: Mask) -> None:
        """`own` (n, 6, 6) is R₀, and `held` (n, 6) marks the components whose velocity is given."""
        self._chunks, self._own = correction.chunks, own
        self._structure = (
            correction.ranked,
            correction.stages,
            correction.start,
            correction.middle,
            correction.column,
            correction.coupling,
        )
        self._pivots = _factorise(self._chunks, *self._structure, correction.diagonal, own, held)

    def __call__(self, velocities: Floats) -> Floats:
        """Approximately (R₀ + ΔR)⁻¹ R₀ times the velocities."""
        return _solve(self._chunks, *self._structure, self._pivots, self._own, velocities)


@inlined
def _invert(matrix: Floats, held: Mask) -> None:
    """Invert the free part of a positive definite matrix in place, and zero the rest."""
    for k in range(6):
        scale = 0.0 if held[k] else 1 / matrix[k, k]
        matrix[k, k] = 1
        pivot_row = plus(_ZERO, scale, motion_at(matrix, k))
        for row in range(6):
            factor, matrix[row, k] = matrix[row, k], 0
            store_motion(matrix, row, plus(motion_at(matrix, row), -factor, pivot_row))
        store_motion(matrix, k, pivot_row)


@inlined
def _eliminate(
    rows: Ints, start: Ints, middle: Ints, column: Ints, coupling: Floats, pivots: Floats,
    diagonal: Floats, own: Floats, held: Mask, half: Floats,
) -> None:  # fmt: skip
    for i in rows:
        pivot = pivots[i]
        for k in range(6):
            store_motion(pivot, k, plus(motion_at(diagonal[i], k), 1.0, motion_at(own[i], k)))
        for entry in range(start[i], middle[i]):
            for k in range(6):
                product = coupled(coupling, entry, 1.0, motion_at(pivots[column[entry]], k))
                for row in range(6):
                    half[row, k] = product[row]
            for k in range(6):
                schur = coupled(coupling, entry, 1.0, motion_at(half, k))
                store_motion(pivot, k, plus(motion_at(pivot, k), -1.0, schur))
        _invert(pivot, held[i])


@threaded
def _factorise(
    chunks: int, ranked: Ints, stages: Ints, start: Ints, middle: Ints, column: Ints,
    coupling: Floats, diagonal: Floats, own: Floats, held: Mask,
) -> Floats:  # fmt: skip
    pivots, scratch = np.empty_like(diagonal), np.empty((chunks, 8, 6))
    for first, count in ((0, chunks), (chunks, 1)):
        for chunk in prange(count):
            stage = first + np.int64(chunk)
            rows, half = ranked[stages[stage] : stages[stage + 1]], scratch[chunk]
            _eliminate(rows, start, middle, column, coupling, pivots, diagonal, own, held, half)
    return pivots


@inlined
def _forward(
    rows: Ints, start: Ints, middle: Ints, column: Ints, coupling: Floats, pivots: Floats,
    own: Floats, velocities: Floats, result: Floats,
) -> None:  # fmt: skip
    for i in rows:
        known = add_neighbours(_ZERO, start[i], middle[i], column, coupling, result)
        load = plus(dense_times(own, i, motion_at(velocities, i)), -1.0, known)
        store_motion(result, i, dense_times(pivots, i, load))


@inlined
def _backward(
    rows: Ints, start: Ints, middle: Ints, column: Ints, coupling: Floats, pivots: Floats,
    result: Floats,
) -> None:  # fmt: skip
    for k in range(len(rows) - 1, -1, -1):
        i = rows[k]
        known = add_neighbours(_ZERO, middle[i], start[i + 1], column, coupling, result)
        store_motion(result, i, plus(motion_at(result, i), -1.0, dense_times(pivots, i, known)))


@threaded
def _solve(
    chunks: int, ranked: Ints, stages: Ints, start: Ints, middle: Ints, column: Ints,
    coupling: Floats, pivots: Floats, own: Floats, velocities: Floats,
) -> Floats:  # fmt: skip
    result, border = np.empty_like(velocities), ranked[stages[chunks] :]
    for chunk in prange(chunks):
        rows = ranked[stages[chunk] : stages[chunk + 1]]
        _forward(rows, start, middle, column, coupling, pivots, own, velocities, result)
    _forward(border, start, middle, column, coupling, pivots, own, velocities, result)
    _backward(border, start, middle, column, coupling, pivots, result)
    for chunk in prange(chunks):
        rows = ranked[stages[chunk] : stages[chunk + 1]]
        _backward(rows, start, middle, column, coupling, pivots, result)
    return result
