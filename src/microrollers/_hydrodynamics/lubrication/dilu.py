"""An incomplete factorisation of R₀ + ΔR that changes only the diagonal blocks (DILU).

With L and U the strong couplings to lower and higher ranks, it is (D + L) D⁻¹ (D + U),
where D is chosen so that the diagonal blocks of the product are exact. As ΔR is a sum of positive
definite pair blocks, D is always positive definite. Held components have zeros in D⁻¹, which
drops them from the system.
"""

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.jit import compiled, inlined
from ..._numerics.lanes.sixes import (
    ZERO,
    block_times,
    block_times_row,
    load_six,
    six,
    six_from,
    store_six,
)
from ..._numerics.threads.tape import Recordable
from ..._numerics.threads.threaded import threaded
from .correction import Blocks, add_neighbours
from .graph import LOWER, PARTS, UPPER

_IDENTITY = np.eye(6)


class Dilu(Recordable):
    def __init__(self, correction: Blocks, own: Floats, held: Mask) -> None:
        """`own` (n, 6, 6) is R₀, and `held` (n, 6) marks the components whose velocity is given."""
        graph, self._own = correction.graph, own
        self._factors = graph.start, graph.column, correction.coupling, np.empty_like(own)
        # The threads' own stages, then their borders.
        self._rounds = [(graph.chunks, graph.ranked, graph.stages)]
        if graph.chunks > 1:
            self._rounds.append((1, graph.ranked, graph.stages[-2:]))
        scratch = np.empty((graph.chunks, 8, 6))
        for stages in self._rounds:
            _factorise(*stages, *self._factors, correction.diagonal, own, held, scratch)

    def __call__(self, velocities: Floats) -> Floats:
        """Approximately (R₀ + ΔR)⁻¹ R₀ times the velocities."""
        result = np.empty(velocities.shape)
        for stages in self._rounds:
            _forward(*stages, *self._factors, self._own, velocities, result)
        for stages in reversed(self._rounds):
            _backward(*stages, *self._factors, result)
        return result


@compiled
def free_inverses(blocks: Floats, held: Mask) -> Floats:
    """The inverse of each positive definite block's free part, and zeros in the rest."""
    inverses = blocks.copy()
    for i in range(len(blocks)):
        _invert(inverses[i], held[i])
    return inverses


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


@threaded
def _factorise(
    chunk: int,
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
    scratch: Floats,
) -> None:
    pivot = scratch[chunk]
    for i in ranked[stages[chunk] : stages[chunk + 1]]:
        for k in range(0, 36, 6):
            store_six(pivot, k, load_six(diagonal, 36 * i + k) + load_six(own, 36 * i + k))
        for entry in range(start[PARTS * i + LOWER], start[PARTS * i + LOWER + 1]):
            for k in range(6):
                solved = block_times(pivots, column[entry], six_from(coupling[entry, :, k]))
                passed_on = block_times(coupling, entry, solved)
                store_six(pivot, 6 * k, load_six(pivot, 6 * k) - passed_on)
        _invert(pivot, held[i])
        for k in range(0, 36, 6):
            store_six(pivots, 36 * i + k, load_six(pivot, k))


@threaded
def _forward(
    chunk: int,
    chunks: int,
    ranked: Ints,
    stages: Ints,
    start: Ints,
    column: Ints,
    coupling: Floats,
    pivots: Floats,
    own: Floats,
    velocities: Floats,
    result: Floats,
) -> None:
    for i in ranked[stages[chunk] : stages[chunk + 1]]:
        first, last = start[PARTS * i + LOWER], start[PARTS * i + LOWER + 1]
        known = add_neighbours(six(ZERO), first, last, column, coupling, result)
        load = block_times_row(own, i, velocities, i) - known
        store_six(result, 6 * i, block_times(pivots, i, load))


@threaded
def _backward(
    chunk: int,
    chunks: int,
    ranked: Ints,
    stages: Ints,
    start: Ints,
    column: Ints,
    coupling: Floats,
    pivots: Floats,
    result: Floats,
) -> None:
    for rank in range(stages[chunk + 1] - 1, stages[chunk] - 1, -1):
        i = ranked[rank]
        first, last = start[PARTS * i + UPPER], start[PARTS * i + UPPER + 1]
        if first < last:
            known = add_neighbours(six(ZERO), first, last, column, coupling, result)
            store_six(result, 6 * i, load_six(result, 6 * i) - block_times(pivots, i, known))
