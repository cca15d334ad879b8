"""The pairs of particles that lie within a distance of each other."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .box import Periods, shortest
from .clusters import CLUSTER, Clusters, sort_into_clusters
from .jit import inlined
from .partners import partners_of
from .threads.sharing import chunks_for, joined, share
from .threads.threaded import threaded

FEW = 200  # particles; up to here, trying every pair is quicker than searching


class Pairs(NamedTuple):
    """Each close pair once. `separation` (m, 3) is the nearest image of second minus first."""

    first: Ints
    second: Ints
    separation: Floats
    distance: Floats


def neighbour_pairs(
    positions: Floats, box: Periods, cutoff: float | Floats, clusters: Clusters | None = None
) -> Pairs:
    """The pairs whose nearest images are closer than `cutoff`, with first < second.

    With a cut-off for each particle, a pair's is the mean of its two.
    """
    clusters, cutoffs = clusters or sort_into_clusters(positions, box), np.asarray(cutoff, float)
    each = cutoffs.take(clusters.order) if cutoffs.ndim else np.full(len(positions), cutoffs)
    rows, _ = close_rows(clusters, each)
    count = len(rows)
    indices, distance = np.empty((2, count), np.int64), np.empty(count)
    pairs = Pairs(indices[0], indices[1], np.empty((count, 3)), distance)
    _describe(chunks_for(len(positions)), positions, box, clusters.order, rows, *pairs)
    return pairs


def close_rows(clusters: Clusters, cutoffs: Floats) -> tuple[Ints, Floats]:
    """The (m, 2) ascending pairs of sorted rows within their cut-off, and squared distances."""
    chunks, (start, partner) = chunks_for(len(cutoffs)), partners_of(clusters, cutoffs)
    # Room for every candidate: the pages that stay untouched cost no memory.
    rows = np.empty((CLUSTER**2 * len(partner) + chunks, 2), np.int32)
    squares, used = np.empty(len(rows)), np.empty((2, chunks), np.int64)
    points = clusters.positions, clusters.box, cutoffs
    _close_rows(chunks, *points, start, partner, rows, squares, used)
    return joined(rows, used), joined(squares, used)


@inlined
def separation(positions: Floats, box: Periods, i: int, j: int) -> tuple[float, float, float]:
    """The nearest image of position j minus position i."""
    return (
        shortest(positions[j, 0] - positions[i, 0], box[0]),
        shortest(positions[j, 1] - positions[i, 1], box[1]),
        positions[j, 2] - positions[i, 2],
    )


@threaded
def _close_rows(
    chunk: int,
    chunks: int,
    points: Floats,
    box: Periods,
    cutoffs: Floats,
    start: Ints,
    partner: Ints,
    rows: Ints,
    squares: Floats,
    used: Ints,
) -> None:
    low, high = share(chunk, chunks, len(start) - 1)
    used[0, chunk] = found = CLUSTER**2 * start[low] + chunk
    for i in range(CLUSTER * low, min(CLUSTER * high, len(points))):
        for entry in range(start[i // CLUSTER], start[i // CLUSTER + 1]):
            first = CLUSTER * partner[entry]
            for j in range(first, min(first + CLUSTER, i)):
                dx, dy, dz = separation(points, box, i, j)
                rows[found, 0], rows[found, 1] = j, i
                squares[found] = square = dx * dx + dy * dy + dz * dz
                found += 4 * square < (cutoffs[i] + cutoffs[j]) ** 2
    used[1, chunk] = found - used[0, chunk]


@threaded
def _describe(
    chunk: int,
    chunks: int,
    positions: Floats,
    box: Periods,
    order: Ints,
    rows: Ints,
    first: Ints,
    second: Ints,
    vectors: Floats,
    distance: Floats,
) -> None:
    low, high = share(chunk, chunks, len(rows))
    for pair in range(low, high):
        i, j = order[rows[pair, 0]], order[rows[pair, 1]]
        first[pair], second[pair] = min(i, j), max(i, j)
        dx, dy, dz = separation(positions, box, first[pair], second[pair])
        vectors[pair, 0], vectors[pair, 1], vectors[pair, 2] = dx, dy, dz
        distance[pair] = math.sqrt(dx * dx + dy * dy + dz * dz)
