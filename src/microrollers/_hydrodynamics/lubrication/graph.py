"""Which particles are close enough for lubrication, arranged for products and for elimination."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats, Ints, Mask
from ..._numerics.jit import compiled
from ..._numerics.neighbours import close_rows
from ..._numerics.threads.sharing import chunks_for
from ..geometry import Geometry
from .resistance import SMALLEST_GAP

PAIR_CUTOFF = 4.5  # between centres, in mean radii of the pair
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


class Glue(NamedTuple):
    """Two beads of one owner are no pair if `fused`, or if they overlap by the smallest gap."""

    owners: Ints
    fused: Mask


def close_graph(geometry: Geometry, with_pairs: bool, glue: Glue | None = None) -> Graph:
    radii = geometry.radii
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
    return Graph(pairs, *_arrange(pairs, squares, radii, chunks_for(len(radii))))


@compiled
def _arrange(pairs: Ints, squares: Floats, radii: Floats, chunks: int) -> tuple[Ints, ...]:
    count, strong = len(radii), np.empty(len(pairs), np.bool_)
    size = (count + chunks - 1) // chunks
    stage = np.empty(count, np.int64)
    for chunk in range(chunks):
        stage[chunk * size : (chunk + 1) * size] = chunk
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        strong[pair] = 4 * squares[pair] < (_STRONG_WITHIN * (radii[earlier] + radii[later])) ** 2
        if strong[pair] and earlier // size != later // size:
            stage[earlier] = chunks
    stages, ranked = _group(stage, chunks + 1)

    part = np.empty(2 * len(pairs), np.int64)
    for pair in range(len(pairs)):
        earlier, later = pairs[pair, 0], pairs[pair, 1]
        side = UPPER if stage[earlier] <= stage[later] else LOWER
        part[2 * pair] = PARTS * earlier + (side if strong[pair] else WEAK)
        part[2 * pair + 1] = PARTS * later + (LOWER + UPPER - side if strong[pair] else WEAK)
    start, column = _group(part, PARTS * count)
    for entry in range(len(column)):
        column[entry] = pairs[column[entry] // 2, 1 - column[entry] % 2]
    return start, column, ranked, stages


@compiled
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
