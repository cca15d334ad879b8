"""Which particles are close enough for lubrication, arranged for products and for elimination."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._numerics.clusters import Clusters
from ..._numerics.jit import kernel
from ..._numerics.neighbours import close_rows
from ..._numerics.threads import chunks_for

PAIR_CUTOFF = 4.5  # between centres, in radii
_STRONG_WITHIN = 2.7  # pairs further apart couple too weakly to matter to a preconditioner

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


def close_graph(clusters: Clusters, with_pairs: bool) -> Graph:
    count = len(clusters.positions)
    if with_pairs:
        pairs, squares = close_rows(clusters, PAIR_CUTOFF)
    else:
        pairs, squares = np.empty((0, 2), np.int32), np.empty(0)
    return Graph(pairs, *_arrange(pairs, squares, count, chunks_for(count)))


@kernel
def _arrange(pairs: Ints, squares: Floats, count: int, chunks: int) -> tuple[Ints, ...]:
    size = (count + chunks - 1) // chunks
    stage = np.empty(count, np.int64)
    for chunk in range(chunks):
        stage[chunk * size : (chunk + 1) * size] = chunk
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        if squares[pair] < _STRONG_WITHIN**2 and earlier // size != later // size:
            stage[earlier] = chunks
    stages, ranked = _group(stage, chunks + 1)

    part = np.empty(2 * len(pairs), np.int64)
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        side = UPPER if stage[earlier] <= stage[later] else LOWER
        strong = squares[pair] < _STRONG_WITHIN**2
        part[2 * pair] = PARTS * earlier + (side if strong else WEAK)
        part[2 * pair + 1] = PARTS * later + (LOWER + UPPER - side if strong else WEAK)
    start, column = _group(part, PARTS * count)
    for entry in range(len(column)):
        column[entry] = pairs[column[entry] // 2, 1 - column[entry] % 2]
    return start, column, ranked, stages


@kernel
def _group(keys: Ints, groups: int) -> tuple[Ints, Ints]:
    """A counting sort: the bounds of each key's group, and the indices in that order."""
    bounds = np.zeros(groups + 2, np.int64)
    for key in keys:
        bounds[key + 2] += 1
    for k in range(1, len(bounds)):
        bounds[k] += bounds[k - 1]
    members = np.empty(len(keys), np.int32)
    for index, key in enumerate(keys):
        members[bounds[key + 1]] = index
        bounds[key + 1] += 1
    return bounds[:-1], members
