"""Which particles are close enough for lubrication, arranged for products and for elimination."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.box import Periods
from ..._numerics.jit import compiled, compiled_bare
from ..._numerics.neighbours import close_rows, separation
from ..._numerics.threads.sharing import chunks_for, share
from ..._numerics.threads.threaded import threaded
from ..geometry import Geometry
from .resistance import SMALLEST_GAP

PAIR_CUTOFF = 4.5  # between centres, in mean radii of the pair
_STRONG_WITHIN = 2.7  # pairs further apart couple too weakly to matter to a preconditioner
_FEW = 64  # particles; up to here, one loop over all pairs takes less time than the calls below

# The parts of a row: strongly coupled neighbours of lower and of higher rank, then the others.
LOWER, UPPER, WEAK, PARTS = 0, 1, 2, 3


class Graph(NamedTuple):
    """Particles are in the clusters' order.

    Attributes:
        pairs: (m, 2) each close pair once.
        start: Part k of row i has the entries from `start[PARTS * i + k]` to the next start.
        column: The neighbour of each entry.
        ranked: The particles in the order of elimination.
        stages: Bounds in `ranked`. Each thread has a stage that is strongly coupled to no other
            thread's, and a last stage holds the particles on their borders.
    """

    pairs: Ints
    start: Ints
    column: Ints
    ranked: Ints
    stages: Ints

    @property
    def chunks(self) -> int:
        return len(self.stages) - 2


class Glue(NamedTuple):
    """Two beads of one owner are no pair if `fused`, or if they overlap by the smallest gap."""

    owners: Ints
    fused: Mask


def close_graph(geometry: Geometry, with_pairs: bool, glue: Glue | None = None) -> Graph:
    radii = geometry.radii
    if len(radii) <= _FEW and with_pairs and glue is None:
        return Graph(*_among_few(geometry.positions, radii, geometry.domain.box))
    if with_pairs:
        pairs, squares = close_rows(geometry.clusters, PAIR_CUTOFF * radii)
    else:
        pairs, squares = np.empty((0, 2), np.int32), np.empty(0)
    if glue is not None:
        i, j = pairs.T
        overlapping = 2 * np.sqrt(squares) < (2 - SMALLEST_GAP) * (radii[i] + radii[j])
        kept = ~((overlapping | glue.fused[i]) & (glue.owners[i] == glue.owners[j]))
        pairs, squares = pairs[kept], squares[kept]
    return graph_of(pairs, squares, radii)


def graph_of(pairs: Ints, squares: Floats, radii: Floats) -> Graph:
    """From ascending pairs and their squared distances."""
    count = len(radii)
    chunks = chunks_for(count)
    size = -(-count // chunks)  # of a thread's part
    strong, border = np.empty(len(pairs), bool), np.zeros(count, bool)
    _find_borders(chunks, size, pairs, squares, radii, strong, border)
    # The first pass counts the entries of each part, and the second fills them in.
    ends, column = np.zeros(PARTS * count + 2, np.int64), np.empty(2 * len(pairs), np.int32)
    _arrange(chunks, size, pairs, strong, border, False, ends[2:], column)
    _arrange(chunks, size, pairs, strong, border, True, ends.cumsum(out=ends)[1:], column)
    ranked, stages = np.empty(count, np.int32), np.empty(chunks + 2, np.int64)
    _rank(size, border, ranked, stages)
    return Graph(pairs, ends[:-1], column, ranked, stages)


@compiled
def _among_few(positions: Floats, radii: Floats, box: Periods) -> tuple[Ints, ...]:
    count, found, entry = len(radii), 0, 0
    pairs, column = np.empty((count * count, 2), np.int32), np.empty(count * count, np.int32)
    start, ranked = np.empty(PARTS * count + 1, np.int64), np.empty(count, np.int32)
    parts, stages = np.empty(count, np.int64), np.empty(3, np.int64)
    for i in range(count):
        for j in range(count):
            x, y, z = separation(positions, box, i, j)
            square = 4 * (x * x + y * y + z * z) / (radii[i] + radii[j]) ** 2
            part = WEAK if square >= _STRONG_WITHIN**2 else LOWER if j < i else UPPER
            parts[j] = part if square < PAIR_CUTOFF**2 and j != i else PARTS
            pairs[found, 0], pairs[found, 1] = j, i
            found += parts[j] != PARTS and j < i
        for part in range(PARTS):
            start[PARTS * i + part] = entry
            for j in range(count):
                column[entry] = j
                entry += parts[j] == part
        ranked[i] = i
    start[-1], stages[0], stages[1], stages[2] = entry, 0, count, count
    return pairs[:found], start, column[:entry], ranked, stages


@threaded
def _find_borders(
    chunk: int,
    chunks: int,
    size: int,
    pairs: Ints,
    squares: Floats,
    radii: Floats,
    strong: Mask,
    border: Mask,
) -> None:
    first, last = share(chunk, chunks, len(pairs))
    for pair in range(first, last):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        strong[pair] = 4 * squares[pair] < (_STRONG_WITHIN * (radii[earlier] + radii[later])) ** 2
        if earlier < later - later % size and strong[pair]:
            border[earlier] = True


@threaded
def _arrange(
    chunk: int,
    chunks: int,
    size: int,
    pairs: Ints,
    strong: Mask,
    border: Mask,
    fill: bool,
    ends: Ints,
    column: Ints,
) -> None:
    """A counting sort of the entries in a thread's own rows."""
    low, high = chunk * size, (chunk + 1) * size
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        if later < low or earlier >= high:
            continue
        side = LOWER if border[earlier] > border[later] else UPPER
        for row, other, rank in (earlier, later, side), (later, earlier, LOWER + UPPER - side):
            if low <= row < high:
                part = PARTS * row + (rank if strong[pair] else WEAK)
                if fill:
                    column[ends[part]] = other
                ends[part] += 1


@compiled_bare
def _rank(size: int, border: Mask, ranked: Ints, stages: Ints) -> None:
    done = 0
    for stage in range(len(stages) - 1):
        stages[stage], last = done, stage == len(stages) - 2
        for i in range(0 if last else stage * size, min((stage + 1) * size, len(border))):
            if border[i] == last:
                ranked[done] = i
                done += 1
    stages[-1] = done
