"""An incomplete factorisation of R₀ + ΔR that changes only the diagonal blocks (DILU).

With L and U the strong couplings to lower and higher ranks, it is (D + L) D⁻¹ (D + U),
where D is chosen so that the diagonal blocks of the product are exact. As ΔR is a sum of positive
definite pair blocks, D is always positive definite. Held components have zeros in D⁻¹, which
drops them from the system.
"""

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.jit import inlined, prange, threaded
from ..._numerics.lanes.sixes import ZERO, block_times, load_six, six, six_from, store_six
from .correction import Resistance, add_neighbours
from .graph import LOWER, PARTS, UPPER

Factors = tuple[Ints, Ints, Floats, Floats]  # start, column, coupling, and the pivots D⁻¹


_IDENTITY = np.eye(6)


class Dilu:
    def __init__(self, correction: Resistance, own: Floats, held: Mask) -> None:
        """`own` (n, 6, 6) is R₀, and `held` (n, 6) marks the components whose velocity is given."""
        graph, pivots = correction.graph, np.empty_like(own)
        self._chunks, self._order, self._own = graph.chunks, (graph.ranked, graph.stages), own
        self._factors = graph.start, graph.column, correction.coupling, pivots
        _factorise(self._chunks, *self._order, *self._factors, correction.diagonal, own, held)

    def __call__(self, velocities: Floats) -> Floats:
        """Approximately (R₀ + ΔR)⁻¹ R₀ times the velocities."""
        return _solve(self._chunks, *self._order, *self._factors, self._own, velocities)


@inlined
def _invert(matrix: Floats, held: Mask) -> None:
    """Invert the free part of a positive definite matrix in place, and zero the rest."""
    for k in range(6):
        unit = load_six(_IDENTITY, 6 * k)
        others = 1 - unit
        pivot_row = (load_six(matrix, 6 * k) * others + unit) * (0 if held[k] else 1 / matrix[k, k])
        for row in range(6):
            reduced = load_six(matrix, 6 * row) * others - matrix[row, k] * pivot_row
            store_six(matrix, 6 * row, pivot_row if row == k else reduced)


@inlined
def _eliminate(i: int, factors: Factors, pivot: Floats) -> None:
    """Subtract from row i's block what its neighbours of lower rank pass on."""
    start, column, coupling, pivots = factors
    for entry in range(start[PARTS * i + LOWER], start[PARTS * i + LOWER + 1]):
        for k in range(6):
            solved = block_times(pivots, column[entry], six_from(coupling[entry, :, k]))
            store_six(pivot, 6 * k, load_six(pivot, 6 * k) - block_times(coupling, entry, solved))


@threaded
def _factorise(
    chunks: int,
    ranked: Ints,
    stages: Ints,
    start: Ints,
    column: Ints,
    coupling: Floats,
    pivots: Floats,
    diagonal: Floats,
    own: Floats,
    held: Mask,
) -> None:
    scratch = np.empty((chunks, 8, 6))
    for first, count in ((0, chunks), (chunks, 1)):
        for chunk in prange(count):
            stage, pivot = first + np.int64(chunk), scratch[chunk]
            for i in ranked[stages[stage] : stages[stage + 1]]:
                for k in range(0, 36, 6):
                    store_six(pivot, k, load_six(diagonal, 36 * i + k) + load_six(own, 36 * i + k))
                _eliminate(i, (start, column, coupling, pivots), pivot)
                _invert(pivot, held[i])
                for k in range(0, 36, 6):
                    store_six(pivots, 36 * i + k, load_six(pivot, k))


@inlined
def _forward(rows: Ints, factors: Factors, own: Floats, velocities: Floats, result: Floats) -> None:
    start, column, coupling, pivots = factors
    for i in rows:
        first, last = start[PARTS * i + LOWER], start[PARTS * i + LOWER + 1]
        known = add_neighbours(six(ZERO), first, last, column, coupling, result)
        load = block_times(own, i, load_six(velocities, 6 * i)) - known
        store_six(result, 6 * i, block_times(pivots, i, load))


@inlined
def _backward(rows: Ints, factors: Factors, result: Floats) -> None:
    start, column, coupling, pivots = factors
    for i in rows[::-1]:
        first, last = start[PARTS * i + UPPER], start[PARTS * i + UPPER + 1]
        if first < last:
            known = add_neighbours(six(ZERO), first, last, column, coupling, result)
            store_six(result, 6 * i, load_six(result, 6 * i) - block_times(pivots, i, known))


@threaded
def _solve(
    chunks: int,
    ranked: Ints,
    stages: Ints,
    start: Ints,
    column: Ints,
    coupling: Floats,
    pivots: Floats,
    own: Floats,
    velocities: Floats,
) -> Floats:
    result, border = np.empty_like(velocities), ranked[stages[chunks] :]
    for chunk in prange(chunks):
        rows = ranked[stages[chunk] : stages[chunk + 1]]
        _forward(rows, (start, column, coupling, pivots), own, velocities, result)
    _forward(border, (start, column, coupling, pivots), own, velocities, result)
    _backward(border, (start, column, coupling, pivots), result)
    for chunk in prange(chunks):
        rows = ranked[stages[chunk] : stages[chunk + 1]]
        _backward(rows, (start, column, coupling, pivots), result)
    return result
